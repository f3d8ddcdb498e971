paper_run <- function(oracle, start, budget, ..., truth = NULL) {
  csmd_sr(oracle, start, control = csmd_control(csmd_paper(...), budget, truth = truth))
}

test_that("the stages are chained, each around the last one's output", {
  oracle <- linear_oracle(c(2, -1, 0, 0, 0), 0.1)
  set.seed(1)
  fit <- paper_run(oracle, numeric(5), 24, 2, 40, 0, 1, stage_length = 8, constants = "theory")
  set.seed(1)
  x <- numeric(5)
  for (k in 1:3) {
    x <- csmd_stage(oracle, x, 1 / 4, fit$trace$lambda[k], 40 / 2^(k - 1), 8)
  }
  expect_equal(coef(fit), x)

  set.seed(1)
  fit <- paper_run(oracle, numeric(5), 24, 2, 8, 0, stage_length = 12)
  set.seed(1)
  x <- reference_stage(oracle, numeric(5), rep(1, 13), 1, 8, burn_in = 6)
  x <- reference_stage(oracle, x, rep(1, 13), 0.5, 4, burn_in = 6)
  expect_equal(coef(fit), x, tolerance = 1e-5)
})

test_that("the trace counts the samples that the oracle was asked for", {
  truth <- c(a = 1, b = 0, c = -2)
  for (minibatch in c(TRUE, FALSE)) {
    asked <- 0
    oracle <- function(x, batch_size) {
      asked <<- asked + batch_size
      list(gradient = x - truth + rnorm(3, sd = 0.2 / sqrt(batch_size)), value = 7)
    }
    set.seed(1)
    fit <- paper_run(oracle, 0 * truth, 5003, 2, 4, 0.5, minibatch = minibatch, truth = truth)
    expect_identical(max(fit$trace$oracle_calls), asked)
    expect_true(asked <= 5003 && asked > 4900)
    expect_identical(unique(fit$trace$phase), c("preliminary", "asymptotic"))
    expect_equal(coef(fit), truth, tolerance = 0.05)
    expect_identical(unique(c(fit$trace$loss, fit$history$loss)), 7)
    expect_lt(nrow(fit$history), 450)
    expect_false(is.unsorted(fit$history$oracle_calls, strictly = TRUE))
    ends <- fit$history[!duplicated(fit$history$stage, fromLast = TRUE), ]
    expect_equal(ends, fit$trace, ignore_attr = TRUE)
  }
})

test_that("without noise every stage halves the error", {
  set.seed(1)
  source <- csmd_simulate(300, 5, 0, method = "collapsed")
  fit <- paper_run(source, numeric(300), 6000, 5, sum(abs(source$truth)), 0)
  expect_gt(nrow(fit$trace), 20)
  expect_true(all(fit$trace$error <= fit$trace$radius / 2))
  expect_output(print(fit), "collapsed")
})

test_that("the theory's guarantee holds where its budget can be paid", {
  set.seed(1)
  source <- csmd_simulate(3, 1, 0.01)
  fit <- paper_run(source, numeric(3), 3e5, 1, 4, 0.01, 3, confidence = 2, constants = "theory")
  expect_gt(nrow(fit$trace), 3)
  expect_true(all(fit$trace$error <= fit$trace$radius / 2))
})

test_that("Huber's loss recovers a signal under Cauchy noise", {
  truth <- c(2, -1, 1, numeric(47))
  huber <- function(x, batch_size) {
    rows <- matrix(rnorm(batch_size * 50), batch_size)
    residual <- rows %*% (x - truth) - rcauchy(batch_size, scale = 0.1)
    crossprod(rows, pmin(pmax(residual, -1), 1)) / batch_size
  }
  set.seed(1)
  fit <- paper_run(huber, numeric(50), 20000, 3, 5, 1, rho = 2)
  expect_lt(sum(abs(coef(fit) - truth)), 0.15)
  expect_false("error" %in% names(fit$trace))
  withr::local_pdf(NULL)
  expect_identical(plot(fit), fit)
})

test_that("recycling reads the same rows at every stage", {
  set.seed(1)
  source <- csmd_simulate(200, 4, 0.001)
  radius <- sum(abs(source$truth))
  set.seed(2)
  data <- csmd_sample(source, 150)
  row <- 0
  replay <- function(x, batch_size) {
    row <<- row %% 150 + 1
    data$x[row, ] * (sum(data$x[row, ] * x) - data$y[row])
  }
  run <- function(oracle, ...) {
    paper_run(oracle, numeric(200), 1200, 4, radius, 0, stage_length = 150, ...)
  }
  set.seed(2)
  fit <- run(source, recycle = TRUE)
  expect_equal(coef(fit), coef(run(replay)), tolerance = 1e-6)
  expect_lt(fit$trace$error[8], radius / 100)
  expect_error(run(replay, recycle = TRUE), "read again", class = "csmd_error")
  source$method <- "collapsed"
  expect_error(run(source, recycle = TRUE), "cannot recycle", class = "csmd_error")
})

test_that("a ball that cannot reach the solution is reported", {
  oracle <- function(x, batch_size) x - c(10, 0, 0)
  expect_warning(paper_run(oracle, numeric(3), 500, 1, 1, 0), "`radius`", class = "csmd_warning")
  expect_no_warning(fit <- paper_run(oracle, numeric(3), 20000, 1, 10, 0))
  expect_equal(coef(fit), c(10, 0, 0))
})

test_that("csmd_sr() checks its arguments", {
  fails <- function(call, message) expect_error(call, message, class = "csmd_error")
  oracle <- function(x, batch_size) x
  fails(paper_run(oracle, 1, NULL, 1, 1, 1), "needs a `budget`")
  fails(paper_run(oracle, 1, 500, 1, 1, 1, truth = 1:2), "`truth` must have 1 value")
  fails(paper_run(csmd_simulate(4, 1, 1), 1, 500, 1, 1, 1), "`start` must have 4 values")
  fails(csmd_sr(oracle, 1, control = list()), "`control` must be made by")
})

test_that("the practical constants serve groups and low rank, with the source's own norm", {
  set.seed(1)
  for (penalty in list(csmd_group(rep(1:40, 5)), csmd_nuclear(c(5, 8)))) {
    grouped <- penalty$name == "group"
    source <- csmd_simulate(if (grouped) 200 else 40, 2, 0.01, penalty = penalty)
    fit <- paper_run(source, 0 * source$truth, 15000, 2, 20, 0.01, batch_size = 4)
    miss <- coef(fit) - source$truth
    norm <- if (grouped) sqrt(rowSums(matrix(miss^2, 40))) else svd(matrix(miss, 5))$d
    expect_equal(fit$trace$error[nrow(fit$trace)], sum(norm))
    expect_lt(sum(norm), 0.02)
  }
})

test_that("a box holds every point that the oracle sees", {
  extremes <- 0
  oracle <- function(x, batch_size) {
    extremes <<- range(extremes, x)
    x - c(3, -2, 0.5, 0)
  }
  control <- csmd_control(csmd_paper(3, 4, 0), 2000)
  fit <- csmd_sr(oracle, numeric(4), csmd_l1(lower = 0, upper = 1), control)
  expect_equal(coef(fit), c(1, 0, 0.5, 0), tolerance = 1e-4)
  expect_equal(extremes, c(0, 1), tolerance = 1e-12)
})
