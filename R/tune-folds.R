# A fold from 1 to K for each row. If the data cannot be cross-validated, that is an error when
# the user `required` it, and otherwise a warning with NULL as the result.
assign_folds <- function(tune, data, required) {
  counts <- has_weight(data)
  ids <- if (length(tune$folds) == 1L) {
    random_folds(tune, data, counts)
  } else {
    given <- check_row_count(tune$folds, data$n_given, "folds", data$labels[["x"]])
    if (is.null(data$kept)) given else given[data$kept]
  }
  names <- sort(unique(ids[counts]))
  # A fold whose rows all have no weight scores nothing, so its rows can go anywhere.
  folds <- match(ids, names, nomatch = 1L)
  if (length(names) < 2L) abort("`folds` must put the rows into at least two folds.")
  obstacle <- fold_obstacle(data$y[counts], folds[counts], names, tune$metric)
  if (is.null(obstacle)) return(folds)
  if (required) {
    abort("Cross-validation is impossible: ", obstacle, ". Change `folds`, or set `tune = NULL`.")
  }
  warn("Cross-validation is impossible: ", obstacle, ". The fit goes on with `tune = NULL`.")
  NULL
}

# The rows are shuffled within strata and dealt out in turn. A numeric response that mostly has one
# value is split by that value, so that no fold takes all the others.
random_folds <- function(tune, data, counts) {
  y <- data$y
  stratum <- if (is.null(data$classes)) y == stats::median(y[counts]) else y
  most <- if (tune$metric == "auc") max(2L, min(table(y[counts]))) else sum(counts)
  dealt <- order(!counts, stratum, sample.int(length(y)))
  folds <- integer(length(y))
  folds[dealt] <- rep_len(seq_len(min(tune$folds, most)), length(y))
  folds
}

# Why these folds cannot be used, or NULL.
fold_obstacle <- function(y, folds, names, metric) {
  lowest <- vapply(split(y, folds), min, 0)
  highest <- vapply(split(y, folds), max, 0)
  for (k in seq_along(names)) {
    if (min(lowest[-k]) == max(highest[-k])) {
      return(paste("without fold", names[k], "the response is constant"))
    }
    if (metric == "auc" && lowest[k] == highest[k]) {
      return(paste("fold", names[k], "has one class only, but the AUC needs both"))
    }
  }
  NULL
}
