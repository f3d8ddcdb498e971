# The objective at 20 given penalties, down to 1% of the largest useful one, against glmnet's at
# thresh = 1e-14. Two-class data are fitted as binomial and as gaussian; a numeric response is
# fitted as it is, and split at its median as binomial. Above 0 glmnet's objective is lower.
# Run from the top of the repository: Rscript bench/objective.R [names of data sets]

source("bench/common.R")
source("bench/real-data.R")

compare <- function(x, y, family) {
  spread <- sqrt(colMeans(sweep(x, 2L, colMeans(x))^2))
  largest <- max((abs(crossprod(x, y - mean(y))) / spread)[spread > 0]) / nrow(x)
  lambda <- largest * 0.01^seq(0.05, 1, length.out = 20L)
  objective <- function(coefficients, penalty) {
    link <- coefficients[1L] + drop(x %*% coefficients[-1L])
    mean_deviance(link, y, family) / 2 + penalty * sum(spread * abs(coefficients[-1L]))
  }
  peer <- timed(glmnet::glmnet(x, y, family, lambda = lambda, thresh = 1e-14, maxit = 1e8))
  stopifnot(length(peer$value$lambda) == length(lambda))
  reference <- mapply(objective, asplit(as.matrix(coef(peer$value)), 2L), lambda)
  vapply(c(TRUE, FALSE), function(polish) {
    control <- csmd_control(polish = polish)
    ours <- timed(csmd_glr(x, y, family = family, lambda = lambda, tune = NULL, control = control))
    values <- vapply(lambda, function(l) objective(coef(ours$value, lambda = l), l), 0)
    c(max(values / reference - 1), peer$seconds / ours$seconds)
  }, numeric(2L))
}

describe_machine()
cat(sprintf("%-15s %-9s %12s %10s %8s %10s\n",
  "data", "family", "worst excess", "unpolished", "speed-up", "unpolished"
))
for (name in chosen_names(names(headline_sets))) {
  data <- real_sets[[name]]()
  for (family in c("gaussian", "binomial")) {
    halved <- family == "binomial" && data$family == "gaussian"
    result <- compare(data$x, if (halved) 1 * (data$y > median(data$y)) else data$y, family)
    cat(sprintf("%-15s %-9s %12.1e %10.1e %8.1f %10.1f\n",
      name, family, result[1L, 1L], result[1L, 2L], result[2L, 1L], result[2L, 2L]
    ))
  }
}
