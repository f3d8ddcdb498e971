# One pass over the paper's comparison (500,000 features, 200 nonzero, 250,000 rows, alpha = 1/2)
# with no constants given: the final l1 error and the peak memory, against their targets.
#
#   Rscript bench/one-pass.R [collapsed] [explicit]
#
# Both methods run by default. An explicit pass draws 1.25e11 normal numbers and takes minutes; a
# collapsed one has the same errors in distribution, but its time says nothing about real data.
# Each pass has a process of its own, whose peak resident memory is read from Linux's /proc.
library(csmd)

targets <- data.frame(sigma = c(0.001, 0.1), most_error = c(0.003, 0.25))
most_megabytes <- 500

one_pass <- function(method, sigma) {
  set.seed(2024)
  source <- csmd::csmd_simulate(5e5, 200, sigma, alpha = 0.5, method = method)
  time <- system.time(fit <- csmd::csmd_glr(source, control = csmd::csmd_control(budget = 25e4)))
  estimate <- stats::coef(fit)[-1L]
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  data.frame(
    method = method, sigma = sigma,
    error = sum(abs(estimate - source$truth)), before_refit = fit$trace$error[fit$stage],
    missed = sum(estimate == 0 & source$truth != 0), false = sum(estimate != 0 & source$truth == 0),
    megabytes = as.double(gsub("\\D", "", peak)) * 1024 / 1e6,
    cpu_seconds = time[["user.self"]] + time[["sys.self"]]
  )
}

in_new_process <- function(...) {
  worker <- parallel::makePSOCKcluster(1L)
  on.exit(parallel::stopCluster(worker))
  parallel::clusterCall(worker, ...)[[1L]]
}

methods <- commandArgs(trailingOnly = TRUE)
if (length(methods) == 0L) methods <- c("collapsed", "explicit")
met <- TRUE
for (method in methods) {
  for (k in seq_len(nrow(targets))) {
    row <- in_new_process(one_pass, method, targets$sigma[k])
    row$met <- row$error <= targets$most_error[k] && row$megabytes < most_megabytes
    print(row, digits = 3L, row.names = FALSE)
    met <- met && row$met
  }
}
if (!met) stop("A target was missed.")
