test_that("a stage is the paper's recursion, inside the ball and on its boundary", {
  for (n in c(1, 2, 3, 11)) {
    for (radius in c(0.3, 20)) {
      set.seed(n)
      oracle <- linear_oracle(rnorm(n) + 2, 0.5)
      center <- rnorm(n) * rbinom(n, 1, 0.6)
      steps <- runif(9, 0.2, 1.5)
      set.seed(1)
      expected <- reference_stage(oracle, center, steps, 0.2, radius, batch_size = 3)
      set.seed(1)
      actual <- csmd_stage(oracle, center, steps, 0.2, radius, 8, batch_size = 3)
      expect_equal(actual, expected, tolerance = 1e-6)
      expect_lte(sum(abs(actual - center)), radius * (1 + 1e-10))
      set.seed(1)
      expect_identical(csmd_stage(oracle, center, steps[1:8], 0.2, radius, 8, 3), actual)
    }
  }
})

test_that("the mean includes the centre and leaves out the last iterate", {
  expect_identical(csmd_stage(function(x, n) x - 5, c(a = 1, b = 2), 1, 0, 9, 1), c(a = 1, b = 2))
})

test_that("the fixed point minimises g + kappa * norm", {
  target <- c(2, -1, 0.2, 0)
  estimate <- csmd_stage(function(x, n) x - target, numeric(4), 1, 0.5, 10, 5000)
  expect_equal(estimate, c(1.5, -0.5, 0, 0), tolerance = 0.01)
})

test_that("the oracle sees the shape of the centre and the batch size", {
  seen <- list()
  oracle <- function(x, batch_size) {
    seen[[length(seen) + 1L]] <<- list(dim(x), batch_size)
    x
  }
  expect_identical(dim(csmd_stage(oracle, matrix(1:6, 2), 1, 0, 1, 3, batch_size = 7)), 2:3)
  expect_identical(seen, rep(list(list(2:3, 7)), 3))
})

test_that("a faulty oracle gets a clear error", {
  fails <- function(oracle, message) {
    expect_error(csmd_stage(oracle, c(0, 0), 1, 0, 1, 5), message, class = "csmd_error")
  }
  fails(function(x, n) stop("no {more} 100%"), "Call 1 of `oracle` failed: no \\{more\\} 100%")
  fails(function(x) x, "failed: unused argument")
  fails(function(x, n) 1:3, "length 3, but `x` has length 2")
  fails(function(x, n) if (x[1] == 0) c(1, 1) else c(0, NaN), "Call 2 .* NaN in position 2")
  fails(function(x, n) c(-Inf, 0), "-Inf in position 1")
  fails(function(x, n) c("a", "b"), "must return a numeric vector")
  fails(function(x, n) list(grad = x), "returned NULL as the gradient")
  fails(function(x, n) list(gradient = x, value = NaN), "NaN as `value`")
  fails(3, "`oracle` must be a function")
})

test_that("a stage checks its arguments", {
  fails <- function(message, ...) {
    arguments <- list(oracle = function(x, n) x, center = 1, step = 1, kappa = 0, radius = 1)
    arguments <- modifyList(c(arguments, iterations = 4), list(...))
    expect_error(do.call(csmd_stage, arguments), message, class = "csmd_error")
  }
  fails("`step` must have one value", step = c(1, 1))
  fails("`step` must be above 0", step = c(1, 0, 1, 1))
  fails("`center` has a missing", center = NA_real_)
  fails("`center` must have at least one", center = numeric())
  fails("`radius` must be", radius = 0)
  fails("`kappa` is missing", kappa = NULL)
  fails("`batch_size` must be", batch_size = 1.5)
})
