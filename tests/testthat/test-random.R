test_that("the generator is standard normal, tails included, on every set of kernels", {
  edges <- c(-Inf, -4.5, -4, -3.5, stats::qnorm(1:999 / 1000), 3.5, 4, 4.5, Inf)
  for_each_kernel(function(name) {
    set.seed(match(name, c("baseline", "avx2", "avx512")))
    z <- core_normals(4e6)
    expected <- length(z) * diff(stats::pnorm(edges))
    misses <- (tabulate(findInterval(z, edges), length(expected)) - expected)^2 / expected
    tails <- c(1:4, length(expected) - 0:3)
    expect_gt(stats::pchisq(sum(misses), length(misses) - 1, lower.tail = FALSE), 1e-3)
    expect_gt(stats::pchisq(sum(misses[tails]), 8, lower.tail = FALSE), 1e-3)
    square <- z * z
    moments <- c(mean(z), mean(square) - 1, mean(square * z), mean(square * square) - 3)
    expect_lt(max(abs(moments) / sqrt(c(1, 2, 15, 96) / length(z))), 4)
  })
})

test_that("numbers are independent at every lag within and across tiles", {
  set.seed(1)
  z <- matrix(core_normals(256 * 4000), 256)
  both <- rbind(z, (z^2 - 1) / sqrt(2))
  # Row i against every row of its own tile and of the next, for one i in each half of a tile.
  rows <- c(1, 200, 256 + c(1, 200))
  within <- tcrossprod(both[rows, ], both)
  within[cbind(1:4, rows)] <- 0
  across <- tcrossprod(both[rows, -1], both[, -4000])
  expect_lt(max(abs(c(within, across))) / sqrt(4000), 4.8)
})

test_that("a seed gives the same numbers on every set of kernels, at every length", {
  for (count in c(0:3, 31:33, 255:257, 1000)) {
    set.seed(1)
    reference <- core_normals(count)
    expect_false(any(core_normals(count) == reference))
    for_each_kernel(function(name) {
      set.seed(1)
      expect_equal(core_normals(count), reference, tolerance = 1e-6)
    })
  }
})
