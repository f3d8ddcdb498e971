# Runs the experiments at the paper's size, and rewrites their summaries in inst/extdata. About an
# hour of processor time. Repetition k has seed k, and each method's is saved in `folder` as it
# ends, so a second start resumes. Name experiments or methods to run only those.
#
#   Rscript bench/run-experiments.R folder [comparison|recycling|conditioning] [method ...]
library(csmd)

arguments <- commandArgs(TRUE)
if (length(arguments) == 0L) stop("Name a folder for the results.")
folder <- arguments[1L]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
chosen <- function(all) if (any(all %in% arguments)) intersect(all, arguments) else all

tasks <- do.call(rbind, lapply(chosen(names(csmd:::experiment_methods)), function(name) {
  count <- csmd:::experiment_panels(name, "paper")$repetitions[1L]
  methods <- csmd:::experiment_methods[[name]]
  seed <- rep(seq_len(count), each = length(methods))
  data.frame(name, method = methods, seed, progress = seed / count)
}))
tasks$file <- file.path(folder, paste0(tasks$name, "-", tasks$method, "-", tasks$seed, ".rds"))

summarise <- function(name) {
  files <- tasks$file[tasks$name == name & file.exists(tasks$file)]
  if (length(files) == 0L) return()
  curves <- csmd:::summarise_runs(do.call(rbind, lapply(files, readRDS)))
  curves <- curves[order(curves$panel, match(curves$method, tasks$method[tasks$name == name])), ]
  errors <- c("median", "lower", "upper")
  curves[errors] <- signif(curves[errors], 3L)
  write.csv(curves, paste0("inst/extdata/", name, ".csv"), row.names = FALSE, quote = FALSE)
}

# The experiments advance together, so that a run cut short leaves each a share of its repetitions.
wanted <- tasks[tasks$method %in% chosen(tasks$method), ]
for (i in order(wanted$progress)) {
  task <- wanted[i, ]
  if (file.exists(task$file)) next
  set.seed(task$seed)
  time <- system.time(
    result <- csmd_experiment(task$name, "paper", repetitions = 1, methods = task$method)
  )
  saveRDS(result$runs, task$file)
  final <- tapply(result$runs$error, result$runs$panel, tail, 1L)
  cat(basename(task$file), signif(final, 3L), "in", round(time[[1L]]), "s\n")
  summarise(task$name)
}
for (name in unique(tasks$name)) summarise(name)
