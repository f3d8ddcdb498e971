# Shows that the group and nuclear penalties recover what the l1 penalty cannot: the relative l2
# error of the default csmd_glr() call, and whether it finds the right groups or rank.
#   groups:   2,000 groups of 10, 10 of them active, 600 rows, sigma = 0.01
#   low rank: 40 x 40, rank 2, 800 rows, sigma = 0.01
# Regressors are standard normal, and so are the active coefficients and the matrix's two factors.
# Run with the package installed: Rscript bench/structures.R [seeds]

library(csmd)

seeds <- seq_len(as.integer(c(commandArgs(trailingOnly = TRUE), 5L)[1L]))
groups <- rep(1:2000, each = 10)

problems <- list(
  groups = list(
    n_obs = 600,
    penalty = csmd_group(groups),
    truth = function() rnorm(20000) * groups %in% sample(2000, 10),
    selected = function(b) unique(groups[b != 0])
  ),
  low_rank = list(
    n_obs = 800,
    penalty = csmd_nuclear(c(40, 40)),
    truth = function() c(matrix(rnorm(80), 40) %*% matrix(rnorm(80), 2)),
    selected = function(b) {
      values <- svd(matrix(b, 40))$d
      which(values > 1e-10 * values[1L])
    }
  )
)

measure <- function(name, seed) {
  message("Fitting ", name, ", seed ", seed)
  problem <- problems[[name]]
  set.seed(seed)
  truth <- problem$truth()
  x <- matrix(rnorm(problem$n_obs * length(truth)), problem$n_obs)
  y <- drop(x %*% truth) + rnorm(problem$n_obs, sd = 0.01)
  error <- function(b) sqrt(sum((b - truth)^2) / sum(truth^2))
  right <- function(b) identical(problem$selected(b), problem$selected(truth))
  estimate <- function(...) unname(coef(csmd_glr(x, y, ...))[-1L])
  time <- system.time(tuned <- estimate(penalty = problem$penalty))
  time_untuned <- system.time(untuned <- estimate(penalty = problem$penalty, tune = NULL))
  data.frame(
    problem = name, seed = seed,
    error = error(tuned), right = right(tuned), cpu_s = time[["user.self"]],
    error_untuned = error(untuned), right_untuned = right(untuned),
    cpu_s_untuned = time_untuned[["user.self"]],
    error_l1 = error(estimate())
  )
}

runs <- expand.grid(seed = seeds, name = names(problems), stringsAsFactors = FALSE)
results <- do.call(rbind, Map(measure, runs$name, runs$seed))
print(results, digits = 3L, row.names = FALSE, width = 120L)
met <- all(results$error < 0.01 & results$right)
cat("Every default fit is within 1%, with the right groups or rank:", met, "\n")
quit(status = as.integer(!met))
