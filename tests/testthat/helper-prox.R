# The prox from its definition, for any norm that is the sum of some sizes: absolute values, norms
# of groups or singular values. `sizes(x)` gives them, and `rebuild(x, values)` the point with the
# directions of x and other sizes.

group_norm <- function(id) {
  members <- outer(seq_len(max(id)), id, "==") + 0
  sizes <- function(x) sqrt(drop(members %*% x^2))
  list(sizes = sizes, rebuild = function(x, values) x / pmax(sizes(x), 1e-300)[id] * values[id])
}

l1_norm <- function() {
  list(sizes = abs, rebuild = function(x, values) sign(x) * values)
}

nuclear_norm <- function(dim) {
  list(
    sizes = function(x) La.svd(matrix(x, dim[1L]), 0L, 0L)$d,
    rebuild = function(x, values) {
      parts <- La.svd(matrix(x, dim[1L]))
      c(parts$u %*% (values * parts$vt))
    }
  )
}

# The objective of a case and its subgradient. `power` replaces the paper's 1 / (p - 1).
prox_definition <- function(case, norm, factor = 1, power = NULL) {
  terms <- length(norm$sizes(case$x))
  p <- 1 + 1 / (power %||% if (terms < 3) 1 else log(terms))
  constant <- if (terms < 3) 2 else exp(1) * log(terms)
  scaled <- function(z) (z - case$center) / case$radius
  mirror <- function(z) {
    case$radius * constant * norm$rebuild(scaled(z), norm$sizes(scaled(z))^(p - 1))
  }
  linear <- case$zeta - mirror(case$x)
  list(
    mirror = mirror,
    value = function(z) {
      sum(linear * z) + case$kappa * sum(factor * norm$sizes(z)) +
        case$radius^2 * constant / p * sum(norm$sizes(scaled(z))^p)
    },
    slope = function(z) linear + case$kappa * norm$rebuild(z, rep_len(factor, terms)) + mirror(z)
  )
}

# The ellipsoid method, which needs subgradients alone and so shares nothing with the core.
ellipsoid_prox <- function(case, norm, factor = 1, lower = -Inf, upper = Inf, power = NULL) {
  slope <- prox_definition(case, norm, factor, power)$slope
  n <- length(case$x)
  z <- case$center
  axes <- diag(1.01 * case$radius, n)
  stretch <- if (n > 1) n / sqrt(n^2 - 1) else 1
  while (max(abs(axes)) > 1e-7 * case$radius) {
    sizes <- norm$sizes(z - case$center)
    cut <- (z > upper) - (z < lower)
    if (sum(sizes) > case$radius) cut <- norm$rebuild(z - case$center, rep(1, length(sizes)))
    if (all(cut == 0)) cut <- slope(z)
    normal <- drop(crossprod(axes, cut))
    if (sum(normal^2) < 1e-29 * sum(cut^2) * case$radius^2 || all(cut == 0)) break
    normal <- normal / sqrt(sum(normal^2))
    shift <- drop(axes %*% normal)
    z <- z - shift / (n + 1)
    axes <- stretch * axes + (n / (n + 1) - stretch) * tcrossprod(shift, normal)
  }
  z
}

# A centre with some sizes zero, a start inside the ball, and a push that is `force` times what
# reaches the boundary.
random_prox_case <- function(n, norm, force) {
  center <- rnorm(n)
  terms <- length(norm$sizes(center))
  center <- norm$rebuild(center, c(1, rbinom(terms - 1L, 1L, 0.6)) * rexp(terms, 4))
  radius <- runif(1, 0.5, 3)
  offset <- rnorm(n)
  zeta <- rnorm(n)
  reach <- force * radius * max(2, exp(1) * log(terms))
  list(
    zeta = reach * zeta / max(norm$sizes(zeta)),
    x = center + runif(1, 0, 0.3) * radius * offset / sum(norm$sizes(offset)),
    center = center, radius = radius, kappa = reach * runif(1, 0.1, 0.5)
  )
}

core_step <- function(case, penalty, power = NULL) {
  penalty <- resolve_penalty(penalty, length(case$x), "paper")
  core_prox(case$zeta, case$x, case$center, case$radius, case$kappa, penalty, power)
}

prox_of <- function(case, penalty = csmd_l1()) {
  do.call(csmd_prox, c(case, list(penalty = penalty)))
}

# Compares the core with the ellipsoid method on every set of kernels, inside the ball and on it.
expect_prox_solves <- function(penalty, norm, n, factor = 1, power = NULL) {
  for (force in c(0.15, 6)) {
    case <- random_prox_case(n, norm, force)
    expected <- ellipsoid_prox(case, norm, factor, power = power)
    mirror <- prox_definition(case, norm, factor, power)$mirror
    for_each_kernel(function(name) {
      step <- core_step(case, penalty, power)
      z <- step$point
      testthat::expect_lt(max(abs(z - expected)), 5e-6 * case$radius)
      distance <- sum(norm$sizes(z - case$center)) / case$radius
      testthat::expect_identical(step$on_boundary, force > 1)
      if (force > 1) testthat::expect_equal(distance, 1, tolerance = 1e-9)
      bregman <- sum((mirror(z) - mirror(case$x)) * (z - case$x))
      testthat::expect_equal(step$bregman, bregman, tolerance = 1e-4)
    })
  }
}
