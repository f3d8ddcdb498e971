# What the benchmarks against glmnet share.

library(csmd)

# The value of `code` and its seconds on the clock.
timed <- function(code) {
  seconds <- system.time(value <- code)[["elapsed"]]
  list(seconds = seconds, value = value)
}

mean_deviance <- function(link, y, family) {
  if (family == "gaussian") return(mean((y - link)^2))
  2 * mean(pmax(link, 0) - y * link + log1p(exp(-abs(link))))
}

geometric_mean <- function(x) exp(mean(log(x)))

# The names on the command line, or else `otherwise`.
chosen_names <- function(otherwise) {
  given <- commandArgs(trailingOnly = TRUE)
  if (length(given) > 0L) given else otherwise
}

describe_machine <- function() {
  cat(
    R.version.string, ", glmnet ", format(utils::packageVersion("glmnet")), ", ",
    csmd_kernels()$current, " kernels, one thread\n\n",
    sep = ""
  )
}
