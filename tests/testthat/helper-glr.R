# Three features matter, among columns named a1, a2 and so on.
small_problem <- function(n_obs = 60, n_features = 8, seed = 1) {
  set.seed(seed)
  x <- matrix(rnorm(n_obs * n_features), n_obs)
  colnames(x) <- paste0("a", seq_len(n_features))
  link <- drop(x[, 1:3] %*% c(2, -1.5, 1))
  list(x = x, y = 1 + link + rnorm(n_obs), class = link + 2 * rlogis(n_obs) > 0)
}

mixed_frame <- function(n_obs = 80, seed = 1) {
  set.seed(seed)
  data <- data.frame(
    u = rnorm(n_obs), v = runif(n_obs, 1, 3),
    f = factor(sample(c("lo", "mid", "hi"), n_obs, TRUE), c("lo", "mid", "hi", "unused")),
    s = sample(c("p", "q"), n_obs, TRUE), l = runif(n_obs) > 0.5,
    o = factor(sample(3, n_obs, TRUE), ordered = TRUE)
  )
  data$y <- data$u + log(data$v) + (data$f == "hi") + rnorm(n_obs, sd = 0.5)
  data
}

# At lambda 0 the fit is that of lm() or glm().
unpenalised <- function(...) {
  csmd_glr(..., lambda = 0, control = csmd_control(tolerance = 1e-9))
}

expect_refusal <- function(code, message) {
  expect_error(code, message, fixed = TRUE, class = "csmd_error")
}
