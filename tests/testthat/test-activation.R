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
  expect_refusal(csmd_activation(), "`fun` is missing")
  expect_refusal(csmd_activation("tanh"), "`fun` must be a function")
  expect_refusal(csmd_activation(function(t) max(t, 0)), "returned 1 value for 33")
  expect_refusal(csmd_activation(function(t) t > 0), "must return numbers")
  expect_refusal(csmd_activation(function(t) -1e-20 * t), "must be non-decreasing")

  later <- function(beyond) {
    family <- csmd_activation(function(t) if (any(t > 5)) beyond(t) else t)
    mean_response(family, c(6, 7))
  }
  expect_refusal(later(function(t) stop("100% {broken}")), "`fun` failed: 100% {broken}")
  expect_refusal(later(function(t) c(6, NaN)), "returned NaN at 7")
  expect_refusal(later(function(t) 6), "returned 1 value for 2")
  expect_refusal(later(function(t) t - 3), "falls from 4 at 4 to 3 at 6")
})

test_that("a fit with a user's activation is that of the matching family, on any threads", {
  set.seed(2)
  x <- matrix(rnorm(120 * 15), 120)
  link <- x[, 1] - x[, 2] / 2
  y <- power_mean(2 * link, 0.5) + rnorm(120, sd = 0.1)
  fit <- function(family) {
    csmd_glr(x, y, family, tune = csmd_cv(rep(1:4, 30)), control = csmd_control(threads = 2))
  }
  own <- fit(csmd_activation(function(t) ifelse(abs(t) <= 1, t, sign(t) * (2 * sqrt(abs(t)) - 1))))
  built_in <- fit(csmd_power(0.5))
  expect_equal(coef(own), coef(built_in), tolerance = 1e-5)
  expect_equal(
    predict(unserialize(serialize(own, NULL)), x, type = "response"),
    predict(built_in, x, type = "response"),
    tolerance = 1e-5
  )
  expect_refusal(fit(csmd_activation(function(t) ifelse(t > 4, -t, t))), "non-decreasing")

  counts <- rpois(120, 50 * exp(link))
  expect_equal(
    unname(coef(unpenalised(x, counts, csmd_activation(exp)))),
    unname(coef(glm(counts ~ x, poisson))),
    tolerance = 1e-6
  )
})

test_that("an activation with a flat part is fitted", {
  set.seed(3)
  x <- matrix(rnorm(300 * 20), 300)
  y <- pmax(2 * x[, 1] - x[, 2] - 1, 0) + rnorm(300, sd = 0.05)
  fit <- csmd_glr(x, y, csmd_activation(function(t) pmax(t, 0)), tune = csmd_cv(4))
  expect_lt(max(abs(coef(fit) - c(-1, 2, -1, numeric(18)))), 0.05)
})
