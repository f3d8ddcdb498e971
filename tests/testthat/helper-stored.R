# A seeded regression with columns in assorted units, neighbours correlated by `rho`.
random_regression <- function(seed, n_obs, n_features, family = "gaussian", rho = 0, sigma = 0.5,
                              sparsity = min(4, n_features)) {
  withr::local_seed(seed)
  x <- matrix(rnorm(n_obs * n_features), n_obs)
  for (j in seq_len(n_features)[-1]) x[, j] <- rho * x[, j - 1] + sqrt(1 - rho^2) * x[, j]
  truth <- numeric(n_features)
  values <- sample(c(-1, 1), sparsity, TRUE) * runif(sparsity, 1, 2)
  truth[sample.int(n_features, sparsity)] <- values
  link <- drop(x %*% truth)
  y <- if (family == "binomial") rbinom(n_obs, 1, plogis(link)) else link + sigma * rnorm(n_obs)
  unit <- exp(rnorm(n_features))
  x <- sweep(sweep(x, 2, rnorm(n_features), "+"), 2, unit, "*")
  list(x = x, y = y, truth = truth / unit, link = link)
}

column_spread <- function(x, weights = rep(1, nrow(x))) {
  weights <- weights / sum(weights)
  sqrt(colSums(weights * sweep(x, 2, colSums(weights * x))^2))
}

largest_lambda <- function(x, y) {
  max(abs(crossprod(x, y - mean(y))) / column_spread(x)) / nrow(x)
}

# The worst miss of an optimality condition over all columns and stages, in units of the penalty.
worst_violation <- function(fit, x, y, mean = identity, weights = rep(1, nrow(x)), offset = 0) {
  scale <- if (fit$standardize) column_spread(x, weights) else 1
  max(vapply(fit$trace$stage, function(stage) {
    b <- coef(fit, stage = stage)
    residual <- weights * (mean(b[1] + offset + drop(x %*% b[-1])) - y) / sum(weights)
    if (fit$has_intercept) {
      stopifnot(abs(sum(residual)) < 1e-7 * sd(y))
      residual <- residual - weights * sum(residual) / sum(weights)
    }
    pull <- drop(crossprod(x, residual)) / scale / fit$trace$lambda[stage]
    max(ifelse(b[-1] == 0, abs(pull) - 1, abs(pull + sign(b[-1]))))
  }, 0))
}

support_of <- function(coefficients) unname(which(coefficients != 0))
