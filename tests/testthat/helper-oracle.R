# Least squares on fresh standard normal rows.
linear_oracle <- function(truth, sigma = 0) {
  force(truth)
  function(x, batch_size) {
    rows <- matrix(rnorm(batch_size * length(truth)), batch_size)
    residual <- drop(rows %*% (c(x) - truth)) + rnorm(batch_size, sd = sigma)
    list(gradient = crossprod(rows, residual) / batch_size, value = mean(residual^2) / 2)
  }
}

# The l1 prox from its definition: bisection on each coordinate's subgradient, inside a search for
# the ball's multiplier. It shares no formula with the core's closed form.
bisected_prox <- function(zeta, x, center, radius, kappa) {
  n <- length(x)
  p <- if (n < 3) 2 else 1 + 1 / log(n)
  constant <- if (n < 3) 2 else exp(1) * log(n)
  mirror <- function(z) radius * constant * sign(z - center) * abs((z - center) / radius)^(p - 1)
  linear <- zeta - mirror(x)
  at <- function(multiplier) {
    low <- center - 2 * radius
    high <- center + 2 * radius
    for (i in 1:56) {
      z <- (low + high) / 2
      rising <- linear + kappa * sign(z) + mirror(z) + multiplier * sign(z - center) > 0
      high[rising] <- z[rising]
      low[!rising] <- z[!rising]
    }
    z
  }
  excess <- function(multiplier) sum(abs(at(multiplier) - center)) - radius
  if (excess(0) <= 0) return(at(0))
  at(uniroot(excess, c(0, max(abs(linear)) + kappa), tol = 1e-13)$root)
}

# The paper's recursion and mean. `steps` holds gamma_0 to gamma_m.
reference_stage <- function(oracle, center, steps, kappa, radius, batch_size = 1, burn_in = 0) {
  m <- length(steps) - 1L
  iterates <- matrix(center, length(center), m + 1L)
  for (i in seq_len(m)) {
    zeta <- steps[i] * c(oracle(iterates[, i], batch_size)$gradient)
    iterates[, i + 1L] <- bisected_prox(zeta, iterates[, i], center, radius, steps[i + 1L] * kappa)
  }
  used <- (burn_in + 1L):m
  drop(iterates[, used, drop = FALSE] %*% steps[used]) / sum(steps[used])
}
