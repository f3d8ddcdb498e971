# The two rates of the paper's schedule, for Algorithm 1 and Algorithm 2, as medians of 10 seeds on
# explicit samples. The error must fall geometrically in the preliminary phase, and as a power of
# the oracle calls between -0.6 and -0.4 over at least four asymptotic stages. About a minute.
#
# The calls include those of the preliminary phase, which steepens the slope until they are a small
# share of the total. The slope against the asymptotic phase's own calls is printed too.
#
#   Rscript bench/paper-rates.R
library(csmd)

n_features <- 100
sparsity <- 5
sigma <- 0.01
radius <- 10
budget <- 5e6

median_trace <- function(minibatch) {
  schedule <- csmd_paper(sparsity, radius, sigma, minibatch = minibatch)
  traces <- lapply(1:10, function(seed) {
    set.seed(seed)
    source <- csmd_simulate(n_features, sparsity, sigma)
    csmd_sr(source, numeric(n_features), control = csmd_control(schedule, budget))$trace
  })
  errors <- vapply(traces, `[[`, traces[[1L]]$error, "error")
  data.frame(traces[[1L]][c("stage", "phase", "oracle_calls")], error = apply(errors, 1L, median))
}

met <- vapply(1:2, function(algorithm) {
  trace <- median_trace(minibatch = algorithm == 2)
  first <- lm(log(error) ~ stage, trace, subset = phase == "preliminary")
  second <- lm(log(error) ~ log(oracle_calls), trace, subset = phase == "asymptotic")
  ratio <- exp(coef(first)[[2L]])
  straightness <- summary(first)$r.squared
  slope <- coef(second)[[2L]]
  spent <- max(trace$oracle_calls[trace$phase == "preliminary"])
  own <- lm(log(error) ~ log(oracle_calls - spent), trace[trace$phase == "asymptotic", ])
  print(trace, digits = 3L, row.names = FALSE)
  cat(sprintf(
    "Algorithm %d: error times %.3f a stage over %d stages (R^2 %.4f), then slope %.3f over %d\n",
    algorithm, ratio, nobs(first), straightness, slope, nobs(second)
  ))
  cat(sprintf("Slope against the asymptotic phase's own calls: %.3f\n\n", coef(own)[[2L]]))
  ratio < 0.6 && straightness > 0.98 && nobs(second) >= 4 && abs(slope + 0.5) <= 0.1
}, NA)
if (!all(met)) stop("A rate is outside its range.")
