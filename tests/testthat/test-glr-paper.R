paper_control <- function(..., budget = NULL, sigma = 0.01) {
  csmd_control(csmd_paper(sparsity = 3, radius = 8, sigma = sigma, ...), budget = budget)
}

paper_rows <- function(n_obs, n_features = 50) {
  set.seed(1)
  x <- matrix(stats::rnorm(n_obs * n_features), n_obs)
  truth <- c(2, -1, 1, numeric(n_features - 3))
  list(x = x, y = drop(x %*% truth) + stats::rnorm(n_obs, sd = 0.01), truth = truth)
}

test_that("on a source it is csmd_sr() with nothing added", {
  source <- csmd_simulate(100, 3, sigma = 0.01)
  control <- paper_control(budget = 3000)
  set.seed(1)
  fit <- csmd_glr(source, control = control)
  set.seed(1)
  run <- csmd_sr(source, numeric(100), control = control)
  expect_equal(unname(coef(fit)), c(0, coef(run)))
  expect_equal(fit$trace, run$trace)
  expect_false(fit$refitted)
})

test_that("stored rows are read once each, in an order that the seed decides", {
  data <- paper_rows(2000)
  sorted <- order(data$y)
  x <- data$x[sorted, ]
  y <- data$y[sorted]
  set.seed(2)
  fit <- csmd_glr(x, y, control = paper_control(budget = 1e6))
  expect_lte(max(fit$trace$oracle_calls), 2000)
  expect_lt(sum(abs(coef(fit)[-1L] - data$truth)), 0.05)

  set.seed(2)
  queue <- sample.int(2000)
  oracle <- function(point, batch_size) {
    rows <- queue[seq_len(batch_size)]
    queue <<- queue[-seq_len(batch_size)]
    crossprod(x[rows, , drop = FALSE], x[rows, ] %*% point - y[rows]) / batch_size
  }
  # An oracle's sigma is the dual norm of a gradient's noise.
  nu <- max(colMeans(x^2))
  sigma <- 0.01 * sqrt(nu) * (1 + sqrt(2 * log(50)))
  control <- paper_control(smoothness = nu, sigma = sigma, budget = 2000)
  expect_equal(unname(coef(fit)[-1L]), coef(csmd_sr(oracle, numeric(50), control = control)))
})

test_that("recycling reaches the noise with rows too few to be used once", {
  data <- paper_rows(200, 300)
  error <- function(fit) sum(abs(coef(fit)[-1L] - data$truth))
  recycled <- csmd_glr(data$x, data$y, control = paper_control(recycle = TRUE))
  expect_identical(unique(diff(recycled$trace$oracle_calls)), 200)
  expect_lt(error(recycled), 0.05)
  expect_gt(error(csmd_glr(data$x, data$y, control = paper_control())), 10 * error(recycled))
  capped <- csmd_glr(data$x, data$y, control = paper_control(recycle = TRUE, budget = 700))
  expect_identical(max(capped$trace$oracle_calls), 600)
  refitted <- csmd_glr(data$x, data$y, refit = TRUE, control = paper_control(recycle = TRUE))
  expect_equal(unname(coef(refitted)[-1L]), c(qr.solve(data$x[, 1:3], data$y), numeric(297)))

  source <- csmd_simulate(100, 3, sigma = 0.01)
  control <- paper_control(recycle = TRUE, stage_length = 200, stages = 6, budget = 1200)
  expect_identical(nobs(csmd_glr(source, control = control)), 200)
  source$method <- "collapsed"
  expect_refusal(csmd_glr(source, control = control), "cannot recycle")
})

test_that("an intercept, standardisation, weights, an offset and a refit are honoured", {
  data <- paper_rows(4000)
  scales <- 10^(1:50 %% 5 - 2)
  x <- sweep(data$x + 5, 2, scales, "*")
  offset <- stats::rnorm(4000)
  weights <- rep(c(0, 1, 2, 3), 1000)
  y <- replace(data$y + 30 + offset, weights == 0, -1e6)
  for (refit in c(FALSE, TRUE)) {
    fit <- csmd_glr(x, y, weights = weights, offset = offset, intercept = TRUE, standardize = TRUE,
                    refit = refit, control = paper_control(smoothness = 1.5))
    expect_identical(fit$refitted, refit)
    expect_lte(max(fit$trace$oracle_calls), 3000)
    expect_lt(sum(abs(coef(fit)[-1L] * scales - data$truth)), if (refit) 0.003 else 0.05)
    expect_lt(max(abs(predict(fit, x, offset = offset) - y)[weights > 0]), 0.06)
  }
})

test_that("bounds are kept, and what cannot be honoured is refused by name", {
  data <- paper_rows(1500)
  fit <- function(..., x = data$x, control = paper_control()) {
    csmd_glr(x, data$y, ..., control = control)
  }
  boxed <- csmd_l1(lower = 0)
  expect_gte(min(coef(fit(penalty = boxed, control = paper_control(sigma = 1)))), 0)
  expect_refusal(fit(penalty = boxed, refit = TRUE), "`refit` cannot")
  expect_refusal(fit(penalty = boxed, standardize = TRUE), "`standardize` cannot")
  expect_refusal(fit(penalty = csmd_l1(lower = 1)), "must include 0")
  expect_refusal(fit(lambda = 0.1), "`lambda` cannot")
  expect_refusal(fit(tune = csmd_cv()), "`tune = csmd_cv()` cannot")
  expect_refusal(fit(control = csmd_control(csmd_paper(3, 8, 1), polish = TRUE)), "`polish` cannot")
  expect_refusal(fit(control = paper_control(recycle = TRUE, stage_length = 1501)), "1,501 rows")
  expect_refusal(fit(x = replace(data$x, 1502, NA)), "row 2, column 2")
})
