# Shows that csmd_sr() needs no constants: its automatic schedule on R oracles of several losses,
# scales, noise levels and norms. Each l2 error is divided by the asymptotic error of the
# unpenalised estimator that is told the support (for a matrix, its tangent space), so 1 is the
# limit, and a lasso pays about sqrt(2 log(n)).
# Run with the package installed: Rscript bench/oracle.R [seeds]

library(csmd)

seeds <- seq_len(as.integer(c(commandArgs(trailingOnly = TRUE), 5L)[1L]))
budget <- 30000
size <- 400

# Each loss is its derivative at the linear predictors, given the true ones.
squared <- function(sigma) function(link, true) link - true - rnorm(length(link), sd = sigma)
huber <- function(scale) {
  function(link, true) pmin(pmax(link - true - rcauchy(length(link), 0, scale), -scale), scale)
}
logistic <- function(link, true) plogis(link) - (runif(length(link)) < plogis(true))

sparse <- function() c(rnorm(8), numeric(size - 8))
problem <- function(loss, scale = 1, truth = sparse, penalty = csmd_l1(), unknowns = 8) {
  list(loss = loss, scale = scale, truth = truth, penalty = penalty, unknowns = unknowns)
}
problems <- list(
  "squared, sigma 1" = problem(squared(1)),
  "squared, sigma 0.001" = problem(squared(0.001)),
  "squared, coefficients 1e6" = problem(squared(1e5), 1e6),
  "squared, coefficients 1e-6" = problem(squared(1e-7), 1e-6),
  "Huber, Cauchy noise" = problem(huber(0.1)),
  "Huber, coefficients 1e-4" = problem(huber(1e-5), 1e-4),
  "logistic" = problem(logistic, 0.5),
  "Huber, non-negative" = problem(huber(0.1), 1, function() abs(sparse()), csmd_l1(lower = 0)),
  "Huber, groups of 4" = problem(huber(0.1), penalty = csmd_group(rep(1:100, each = 4))),
  "squared, rank 1" = problem(
    squared(0.1), 0.2, function() c(outer(rnorm(20), rnorm(20))), csmd_nuclear(c(20, 20)), 39
  )
)

# The sandwich formula, with both of its moments simulated. It treats every direction as one
# orthogonal to the truth, which flatters the limit a little for the logistic loss.
limit <- function(problem, truth) {
  true <- rnorm(1e6, sd = sqrt(sum(truth^2)))
  shift <- 0.01 * problem$scale
  seed <- sample.int(1e6, 1L)
  at <- function(link) withr::with_seed(seed, problem$loss(link, true))
  slope <- mean(at(true + shift) - at(true - shift)) / (2 * shift)
  sqrt(problem$unknowns * mean(at(true)^2) / budget) / slope
}

ratio <- function(seed, problem) {
  set.seed(seed)
  truth <- problem$scale * problem$truth()
  oracle <- function(x, batch_size) {
    rows <- matrix(rnorm(batch_size * size), batch_size)
    crossprod(rows, problem$loss(rows %*% x, rows %*% truth)) / batch_size
  }
  fit <- csmd_sr(oracle, numeric(size), problem$penalty, csmd_control(budget = budget))
  sqrt(sum((coef(fit) - truth)^2)) / limit(problem, truth)
}

summarise <- function(problem) {
  ratios <- vapply(seeds, ratio, 0, problem)
  c(median = median(ratios), worst = max(ratios))
}
print(round(t(vapply(problems, summarise, numeric(2L))), 2L))
