small_truth <- c(2, -1, 0, 0, 0.5, 0, 0, 0)
small_oracle <- linear_oracle(small_truth, 0.2)

seeded_baseline <- function(...) {
  set.seed(4)
  fit <- csmd_baseline(small_oracle, ..., truth = small_truth)
  set.seed(4)
  fit
}

test_that("SMD is a stage without a penalty on the ball of the truth", {
  fit <- seeded_baseline("smd", 41, step = 0.7, batch_size = 2)
  expected <- reference_stage(small_oracle, numeric(8), rep(0.7, 21), 0, 3.5, 2)
  expect_equal(coef(fit), expected, tolerance = 1e-4)
  expect_identical(fit$trace$oracle_calls, 40)
  expect_equal(fit$trace$error, sum(abs(coef(fit) - small_truth)))
  expect_equal(fit$trace$error_l2, sqrt(sum((coef(fit) - small_truth)^2)))
})

test_that("SGD averages the given share of Euclidean steps", {
  fit <- seeded_baseline("sgd", 60, step = 0.05, batch_size = 3, average = 0.25)
  x <- matrix(0, 8, 20)
  for (i in 1:19) x[, i + 1] <- x[, i] - 0.05 * small_oracle(x[, i], 3)$gradient
  expect_equal(coef(fit), rowMeans(x[, 16:20]))
})

test_that("every RDA iterate meets the optimality condition of its definition", {
  points <- gradients <- NULL
  watched <- function(x, batch_size) {
    gradient <- c(small_oracle(x, batch_size)$gradient)
    points <<- cbind(points, x)
    gradients <<- cbind(gradients, gradient)
    gradient
  }
  set.seed(1)
  fit <- csmd_baseline(watched, "rda", 60, step = 2, batch_size = 2, lambda = 0.3, n_features = 8)
  p <- 2 * log(8) / (2 * log(8) - 1)
  for (t in 1:29) {
    x <- points[, t + 1]
    norm <- sum(abs(x)^p)^(1 / p)
    slope <- rowMeans(gradients[, 1:t, drop = FALSE]) +
      sign(x) * abs(x)^(p - 1) * norm^(2 - p) / ((p - 1) * 2 * sqrt(t))
    expect_lt(max(ifelse(x == 0, abs(slope) - 0.3, abs(slope + 0.3 * sign(x)))), 1e-9)
  }
  expect_identical(coef(fit), unname(points[, 30]))
  expect_true(any(coef(fit) == 0) && any(coef(fit) != 0))
})

test_that("SMD-SR restarts from the largest entries, and doubles its minibatch", {
  fit <- seeded_baseline("smd_sr", 80, step = 0.5, stage_length = 10, stages = 2)
  x <- numeric(8)
  for (k in 1:4) {
    radius <- 3.5 / c(1, 2, 4, 4 * sqrt(2))[k]
    x <- reference_stage(small_oracle, x, rep(0.5, 11), 0, radius, c(1, 1, 2, 4)[k], burn_in = 5)
    x[rank(-abs(x)) > 3] <- 0
  }
  expect_equal(coef(fit), x, tolerance = 1e-4)
  expect_identical(fit$trace$oracle_calls, c(10, 20, 40, 80))
  expect_identical(fit$trace$nonzero, rep(3L, 4))
})

test_that("with default settings every baseline learns from a source within its budget", {
  set.seed(2)
  source <- csmd_simulate(100, 4, 0.05)
  for (method in c("smd", "rda", "smd_sr", "sgd")) {
    fit <- csmd_baseline(source, method, 5001, batch_size = 2)
    expect_lt(sum(abs(coef(fit) - source$truth)), 0.2 * sum(abs(source$truth)))
    expect_lte(max(fit$history$oracle_calls), 5001)
    expect_named(fit$history, names(fit$trace))
  }
  expect_output(print(fit), "SGD.*explicit")
})

test_that("baselines refuse what they cannot use or do not know", {
  fails <- function(message, ...) expect_error(csmd_baseline(...), message, class = "csmd_error")
  fails("`budget` is missing", small_oracle, "sgd")
  fails("`n_features` is needed", small_oracle, "sgd", 10)
  fails("`radius` is needed", small_oracle, "smd", 10, n_features = 8)
  fails("`lambda` is needed", small_oracle, "rda", 10, n_features = 8)
  fails("does not use `radius`", small_oracle, "sgd", 10, radius = 1)
  fails("Did you mean `step`", small_oracle, "sgd", 10, stepp = 1)
  fails("`budget` must be .* at least 20", small_oracle, "sgd", 10, batch_size = 10, n_features = 8)
  fails("`source` must be", matrix(1), "sgd", 10)
  fails("overflowed", csmd_simulate(20, 2, 0.1), "sgd", 2000, step = 100)
})
