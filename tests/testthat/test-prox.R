test_that("the l1 prox solves its definition, from one dimension up", {
  set.seed(1)
  for (n in c(1, 2, 3, 6)) expect_prox_solves(csmd_l1(), l1_norm(), n)
  factor <- c(0, 0.3, 1, 1.5)
  expect_prox_solves(csmd_l1(factor), l1_norm(), 4, factor)
  for (power in c(1, 2, 5, 2.5)) expect_prox_solves(csmd_l1(), l1_norm(), 3, power = power)
})

test_that("the l1 prox keeps to a box, which need not hold zero", {
  set.seed(2)
  at_bound <- 0
  for (trial in 1:8) {
    case <- random_prox_case(4, l1_norm(), c(0.5, 5)[1 + trial %% 2])
    lower <- case$center - c(Inf, rexp(3, 4))
    upper <- case$center + c(rexp(3, 4), Inf)
    factor <- runif(4)
    power <- if (trial > 4) 3
    expected <- ellipsoid_prox(case, l1_norm(), factor, lower, upper, power)
    for_each_kernel(function(name) {
      z <- core_step(case, csmd_l1(factor, lower, upper), power)$point
      expect_lt(max(abs(z - expected)), 5e-6 * case$radius)
      expect_true(all(z >= lower & z <= upper))
      at_bound <<- at_bound + sum(z == lower | z == upper)
    })
  }
  expect_gt(at_bound, 8)
})

test_that("the l1 prox is right at every length, scale and size of step", {
  set.seed(3)
  for (n in c(4:19, 100, 1001)) {
    case <- random_prox_case(n, l1_norm(), 10^runif(1, -2, 4))
    expected <- do.call(bisected_prox, case)
    scale <- 10^runif(1, -100, 100)
    for_each_kernel(function(name) {
      z <- prox_of(case)
      expect_equal(z, expected, tolerance = 1e-8)
      expect_true(all(z[abs(expected) < 1e-14 & case$center != 0] == 0))
      expect_equal(prox_of(lapply(case, `*`, scale)) / scale, z, tolerance = 1e-8)
    })
  }
})

test_that("the group prox solves its definition", {
  set.seed(4)
  for (id in list(c(1, 1, 1), c(2, 1, 2, 2), c(3, 1, 3, 2, 1, 3), c(4, 1, 2, 3, 1))) {
    factor <- runif(max(id), 0.3, 1.5)
    expect_prox_solves(csmd_group(id, factor), group_norm(id), length(id), factor)
  }
  id <- c(2, 1, 3, 2, 1)
  expect_prox_solves(csmd_group(id, c(0, 1, 1)), group_norm(id), 5, c(0, 1, 1), power = 4)
})

test_that("the nuclear prox solves its definition", {
  set.seed(5)
  for (dim in list(c(1, 3), c(2, 2), c(2, 3), c(3, 3))) {
    expect_prox_solves(csmd_nuclear(dim), nuclear_norm(dim), prod(dim))
  }
  expect_prox_solves(csmd_nuclear(c(3, 2)), nuclear_norm(c(3, 2)), 6, power = 3)
})

test_that("groups of one, and rotated diagonal matrices, give the l1 prox", {
  set.seed(6)
  for (trial in 1:24) {
    n <- sample(12, 1)
    case <- random_prox_case(n, l1_norm(), 10^runif(1, -1, 2))
    if (trial %% 6 == 0) case$kappa <- 0
    if (trial %% 6 == 1) case[c("x", "center")] <- list(case$x - case$center, numeric(n))
    if (trial %% 6 == 2) case$x <- case$center
    z <- prox_of(case)
    expect_equal(prox_of(case, csmd_group(sample(n))), z, tolerance = 1e-10)

    left <- qr.Q(qr(matrix(rnorm((n + 2) * n), n + 2)))
    right <- qr.Q(qr(matrix(rnorm(n * n), n)))
    embed <- function(values) left %*% (values * right)
    case[c("zeta", "x", "center")] <- lapply(case[c("zeta", "x", "center")], embed)
    matrix_z <- prox_of(case, csmd_nuclear(c(n + 2, n)))
    expect_lt(max(abs(matrix_z - embed(z))), 1e-8)
  }
})

test_that("no feasible neighbour beats the prox of a larger problem", {
  set.seed(7)
  id <- sample(c(1:30, sample(30, 90, replace = TRUE)))
  setups <- list(
    list(csmd_group(id), group_norm(id)), list(csmd_nuclear(c(10, 12)), nuclear_norm(c(10, 12)))
  )
  for (setup in setups) {
    norm <- setup[[2L]]
    for (force in c(0.1, 0.5, 2, 50)) {
      case <- random_prox_case(120, norm, force)
      value <- prox_definition(case, norm)$value
      z <- prox_of(case, setup[[1L]])
      expect_lt(sum(norm$sizes(z - case$center)), case$radius * (1 + 1e-9))
      # Neighbours with the same zeros are the ones that can come close.
      kept <- norm$sizes(z) > 1e-10
      rivals <- replicate(40, {
        near <- z + 1e-5 * rnorm(120)
        offset <- norm$rebuild(near, kept * norm$sizes(near)) - case$center
        value(case$center + offset * min(1, case$radius / sum(norm$sizes(offset))))
      })
      expect_gt(min(rivals), value(z) - 1e-9)
      expect_equal(prox_of(lapply(case, `*`, 1e-170), setup[[1L]]) * 1e170, z, tolerance = 1e-7)
    }
  }
})

test_that("each mirror map is strongly convex with modulus 1 on its ball", {
  set.seed(8)
  id <- rep(1:20, 1:20)
  setups <- list(
    list(csmd_l1(), l1_norm(), 2), list(csmd_l1(), l1_norm(), 50),
    list(csmd_group(c(1, 2, 2)), group_norm(c(1, 2, 2)), 3),
    list(csmd_group(id), group_norm(id), 210),
    list(csmd_nuclear(c(2, 5)), nuclear_norm(c(2, 5)), 10),
    list(csmd_nuclear(c(9, 8)), nuclear_norm(c(9, 8)), 72)
  )
  for (setup in setups) {
    norm <- setup[[2L]]
    n <- setup[[3L]]
    moduli <- vapply(1:40, function(trial) {
      # The modulus is least where all sizes are equal, on the boundary, moving inwards.
      sizes <- 1 + (trial %% 2) * 5 * rexp(length(norm$sizes(numeric(n))))
      x <- norm$rebuild(rnorm(n), sizes / sum(sizes))
      zeta <- 0.01 * norm$rebuild(x, sizes^0) + (trial %% 4 > 1) * 10^runif(1, -3, 1) * rnorm(n)
      step <- core_step(
        list(zeta = zeta, x = x, center = numeric(n), radius = 1, kappa = 0), setup[[1L]]
      )
      step$bregman / sum(norm$sizes(step$point - x))^2
    }, 0)
    expect_gt(min(moduli), 1 - 1e-8)
    expect_lt(min(moduli), 1.01)
  }
})

test_that("csmd_prox() keeps the shape of x and refuses bad input", {
  x <- matrix(0, 2, 2, dimnames = list(c("a", "b"), NULL))
  expect_identical(attributes(csmd_prox(1:4, x, x, 1, 0)), attributes(x))
  expect_refusal(csmd_prox(1:3, x, x, 1, 0), "`zeta` must have 4 values, not 3")
  expect_refusal(csmd_prox(1:4, x, c(0, NA, 0, 0), 1, 0), "`center` has a missing value")
  expect_refusal(csmd_prox(1:4, x, x, 0, 0), "`radius`")
  expect_refusal(csmd_prox(1:4, x, x, 1, -1), "`kappa`")
  expect_refusal(csmd_prox(1:4, x, x, 1), "`kappa` is missing")
  expect_refusal(csmd_prox(1:4, x, x, 1, 0, "l1"), "`penalty` must be made by")
  expect_refusal(csmd_prox(1:4, x, x, 1, 0, csmd_l1(lower = 1)), "`center` is 0 in position 1")
  for (penalty in list(csmd_l1(), csmd_group(c(1, 2, 3, 3)), csmd_nuclear(c(2, 2)))) {
    expect_refusal(csmd_prox(1e300 * 1:4, x + 1, x + 1, 1e-300, 1, penalty), "too large for this")
    expect_equal(sum(csmd_prox(-c(1e9, 0, 0, 0), x, x, 1, 1, penalty)), 1, tolerance = 1e-6)
  }
})
