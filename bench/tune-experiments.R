# Tunes CSMD-SR under the paper's schedule and every baseline for csmd_experiment(), all by one
# search, on seeds that the experiments do not use. It rewrites the matching rows of
# inst/extdata/settings.csv; reinstall the package afterwards. About ten minutes in all.
#
#   Rscript bench/tune-experiments.R [comparison|recycling|conditioning] [method ...]
#
# The paper's sizes are tuned on fewer features, with the same sparsity and with samples in
# proportion to log(n). SGD depends on n itself, so its samples and minibatch shrink with n.
library(csmd)

seeds <- 9001:9003
file <- "inst/extdata/settings.csv"
# An iteration at the paper's size costs milliseconds whatever its minibatch, so every method gets
# the same number of them at most.
most_iterations <- 1000

iterations <- function(method, setting, panel, stages) {
  samples <- if (method %in% c("smd", "rda", "sgd")) panel$budget else stages * setting$stage_length
  samples / setting$batch_size
}

# The geometric mean of the final error, or Inf for a setting that diverges or costs too much.
score <- function(method, setting, panel) {
  small <- csmd:::resize_panels(panel, if (method == "recycled") 2500 else 10000, panel$sparsity)
  shrunk <- setting
  shrunk$stage_length <- round(setting$stage_length * log(small$n_features, panel$n_features))
  if (!is.na(setting$stage_length + panel$stage_length)) shrunk$stage_length <- small$stage_length
  if (method == "sgd") {
    small$budget <- panel$budget * small$n_features / panel$n_features
    shrunk$batch_size <- ceiling(setting$batch_size * small$n_features / panel$n_features)
  }
  errors <- numeric()
  for (seed in seeds) {
    set.seed(seed)
    fit <- tryCatch(
      csmd:::run_method(method, csmd:::panel_source(small), small$budget, shrunk),
      csmd_error = function(error) NULL, csmd_warning = function(warning) NULL
    )
    if (is.null(fit)) return(Inf)
    if (iterations(method, setting, panel, nrow(fit$trace)) > most_iterations) return(Inf)
    errors <- c(errors, fit$trace$error[nrow(fit$trace)])
    if (errors[1L] > 1.2 * fit$history$error[1L]) break
  }
  exp(mean(log(errors)))
}

# A coarse grid from which the search starts.
starts <- function(method, panel, name) {
  ours <- !method %in% names(csmd:::baselines)
  staged <- ours | method == "smd_sr"
  length <- if (staged) panel$stage_length else NA
  if (staged && is.na(length)) length <- round(6 * panel$sparsity * log(panel$n_features), -2L)
  halvings <- if (name == "recycling") 14 else ceiling(log2(10 / panel$sigma)) + 4
  count <- min(halvings, panel$budget / length)
  batch <- ceiling((if (staged) count * length else panel$budget) / most_iterations)
  if (method == "sgd") batch <- panel$budget / 50
  unit <- if (method == "sgd") batch / panel$n_features else panel$sparsity
  expand.grid(
    batch_size = batch, step = unit * c(0.5, 1, 2, 4) * (if (method == "rda") 2 else 1),
    rho = if (ours) c(1, 2, 4) else NA,
    average = if (ours) NA else 0.5,
    stage_length = length,
    stages = if (name == "recycling") 14 else if (method == "smd_sr") floor(count) - 2 else NA
  )
}

neighbours <- function(setting, free, factor) {
  scaled <- function(fields, by) replace(setting, fields, signif(setting[fields] * by, 3L))
  moves <- list("step", "batch_size", c("step", "batch_size"), "rho")
  if (free) moves <- c(moves, list("stage_length", c("stage_length", "batch_size")))
  out <- c(
    lapply(moves, scaled, factor), lapply(moves, scaled, 1 / factor),
    if (!is.na(setting$average)) lapply(0:4 / 4, function(x) replace(setting, "average", x)),
    if (free) lapply(c(-2, -1, 1), function(x) replace(setting, "stages", setting$stages + x))
  )
  out <- unique(do.call(rbind, out))
  out[c("batch_size", "stage_length")] <- round(out[c("batch_size", "stage_length")])
  out
}

# Moves to the best neighbour while that gains 3%, in coarse steps and then in fine ones.
tune <- function(method, panel, name) {
  tried <- numeric()
  best_of <- function(settings) {
    keys <- do.call(paste, settings)
    for (i in which(!keys %in% names(tried))) {
      tried[keys[i]] <<- score(method, settings[i, ], panel)
    }
    list(setting = settings[which.min(tried[keys]), ], error = min(tried[keys]))
  }
  best <- best_of(starts(method, panel, name))
  for (factor in c(1.5, 1.2)) {
    repeat {
      better <- best_of(neighbours(best$setting, is.na(panel$stage_length), factor))
      if (!(better$error < 0.97 * best$error)) break
      best <- better
    }
  }
  message(name, " ", panel$panel, " ", method, ": ", length(tried), " settings tried")
  data.frame(name, panel = panel$panel, method, best$setting, tuning_error = signif(best$error, 3L))
}

chosen <- function(all) {
  if (any(all %in% commandArgs(TRUE))) intersect(all, commandArgs(TRUE)) else all
}
wanted <- setdiff(chosen(unlist(csmd:::experiment_methods)), "auto")
for (name in chosen(names(csmd:::experiment_methods))) {
  panels <- csmd:::experiment_panels(name, "paper")
  methods <- intersect(csmd:::experiment_methods[[name]], wanted)
  for (i in panels$panel) {
    for (method in methods) {
      found <- tune(method, panels[i, ], name)
      rows <- rbind(found, if (file.exists(file)) read.csv(file))
      rows <- rows[!duplicated(rows[c("name", "panel", "method")]), ]
      place <- match(rows$method, unlist(csmd:::experiment_methods))
      write.csv(rows[order(rows$name, rows$panel, place), ], file, row.names = FALSE, quote = FALSE)
    }
  }
}
