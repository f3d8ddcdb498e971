# Sizes on both sides of every lane count, tile and panel.
shapes <- expand.grid(rows = c(1, 3, 8, 37, 4101), cols = c(1, 5, 19), vectors = c(1, 2, 7, 13))

test_that("products agree with base R for every shape, storage and set of kernels", {
  set.seed(1)
  for_each_kernel(function(name) {
    worst <- 0
    for (i in seq_len(nrow(shapes))) {
      n <- shapes$rows[i]
      p <- shapes$cols[i]
      x <- matrix(if (i %% 3 == 0) sample(-5:5, n * p, TRUE) else rnorm(n * p), n)
      columns <- sample(p)
      center <- rnorm(p)
      centred <- sweep(x[, columns, drop = FALSE], 2, center)
      r <- matrix(rnorm(n * shapes$vectors[i]), n)
      b <- matrix(rnorm(p * shapes$vectors[i]), p)
      worst <- max(
        worst,
        abs(core_crossprod(x, columns, center, r, FALSE) - crossprod(centred, r)) / n,
        abs(core_crossprod(x, columns, center, r, TRUE) - crossprod(centred^2, r)) / n,
        abs(core_multiply(x, columns, center, b) - centred %*% b) / p
      )
    }
    expect_lt(worst, 1e-13, label = name)
  })
})

test_that("products cover more columns than one panel holds", {
  set.seed(2)
  x <- matrix(rnorm(9 * 601), 9)
  r <- matrix(rnorm(18), 9)
  b <- matrix(rnorm(601))
  for_each_kernel(function(name) {
    expect_equal(core_crossprod(x, 1:601, numeric(601), r, FALSE), crossprod(x, r))
    expect_equal(core_multiply(x, 1:601, numeric(601), b), x %*% b)
  })
})

test_that("elementwise kernels agree with base R", {
  set.seed(3)
  for_each_kernel(function(name) {
    for (n in c(1, 2, 7, 16, 1003)) {
      x <- rnorm(n) * 10^runif(n, -20, 20)
      y <- rnorm(n)
      number <- runif(1, 0.05, 12)
      got <- core_elementwise(x, y, number)
      expect_equal(got$dot, sum(x * y), tolerance = 1e-12)
      expect_equal(got$mix, number * x + (1 - number) * y, tolerance = 1e-14)
      expect_lt(max(abs(got$signed_power / (sign(x) * abs(x)^number) - 1)), 1e-12)
    }
    edges <- c(0, 1, -1, Inf, -Inf, NaN, 1e-200)
    expect_identical(core_elementwise(edges, edges, 2.5)$signed_power, c(edges[1:6], 0))
  })
})

test_that("the choice of kernels can be seen, forced and restored", {
  before <- csmd_kernels()
  withr::defer(csmd_kernels(before$current))
  expect_identical(utils::tail(before$available, 1), "baseline")
  expect_identical(csmd_kernels("baseline"), before)
  expect_identical(csmd_kernels()$current, "baseline")
  csmd_kernels("auto")
  expect_identical(csmd_kernels()$current, before$available[1])
  expect_error(csmd_kernels("sse9"), "`use` must be", class = "csmd_error")

  withr::with_envvar(c(CSMD_KERNELS = "baseline"), use_kernels_from_environment())
  expect_identical(csmd_kernels()$current, "baseline")
  withr::local_envvar(CSMD_KERNELS = "sse9")
  expect_warning(use_kernels_from_environment(), "sse9", class = "csmd_warning")
})
