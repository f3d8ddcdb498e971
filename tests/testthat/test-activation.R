test_that("a user's activation has the residuals and slopes of the built-in one", {
  set.seed(1)
  link <- rnorm(50, sd = 5)
  y <- rnorm(50)
  own <- csmd_activation(function(t) power_mean(t, 0.5))
  expect_equal(
    core_activation(own, link, y), core_activation(csmd_power(0.5), link, y),
    tolerance = 1e-7
  )
  expect_equal(mean_response(csmd_activation(exp), c(0, NA, 1, 1e4)), c(1, NA, exp(1), 1e100))
})

test_that("an activation that misbehaves gets a clear error, at once or when it does", {
  refused <- function(call, message) expect_error(call, message, class = "csmd_error")
  refused(csmd_activation(), "`fun` is missing")
  refused(csmd_activation("tanh"), "`fun` must be a function")
  refused(csmd_activation(function(t) max(t, 0)), "returned 1 value for 33")
  refused(csmd_activation(function(t) t > 0), "must return numbers")
  refused(csmd_activation(function(t) -1e-20 * t), "must be non-decreasing")

  later <- function(beyond) {
    family <- csmd_activation(function(t) if (any(t > 5)) beyond(t) else t)
    mean_response(family, c(6, 7))
  }
  refused(later(function(t) stop("100% {broken}")), "`fun` failed: 100% \\{broken\\}")
  refused(later(function(t) c(6, NaN)), "returned NaN at 7")
  refused(later(function(t) 6), "returned 1 value for 2")
  refused(later(function(t) t - 3), "falls from 4 at 4 to 3 at 6")
})
