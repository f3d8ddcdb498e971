# What all penalties share. Each kind has its own file.

new_penalty <- function(name, ...) {
  structure(list(name = name, ...), class = c(paste0("csmd_", name), "csmd_penalty"))
}

#' @export
format.csmd_penalty <- function(x, ...) {
  x$name
}

#' @export
print.csmd_penalty <- function(x, ...) {
  cat("<csmd penalty: ", format(x), ">\n", sep = "")
  invisible(x)
}

check_penalty <- function(penalty) {
  check_class(penalty, "penalty", "csmd_penalty", "`csmd_l1()`, `csmd_group()` or `csmd_nuclear()`")
}

# Checks a penalty against the number of features and fills in what the core needs. `use` is
# "regression" for the automatic schedule of csmd_glr(), and "paper" for the paper's schedule and
# building blocks, whose default weights differ.
resolve_penalty <- function(penalty, n_features, use = c("regression", "paper")) {
  regression <- match.arg(use) == "regression"
  resolve <- switch(check_penalty(penalty)$name,
    l1 = resolve_l1,
    group = resolve_group,
    nuclear = resolve_nuclear,
    geometry = resolve_geometry
  )
  resolve(penalty, n_features, regression)
}

# How many coordinates, groups or singular values the norm sums.
penalty_terms <- function(penalty, n_features) {
  switch(penalty$name, group = length(penalty$labels), nuclear = min(penalty$dim), n_features)
}

# What these coefficients select, in the penalty's terms: features, groups or a rank.
selection_label <- function(penalty, coefficients) {
  chosen <- coefficients != 0
  switch(penalty$name,
    group = paste(
      counted(sum(chosen), "feature"), "in", counted(length(unique(penalty$id[chosen])), "group")
    ),
    nuclear = {
      values <- svd(matrix(coefficients, penalty$dim[1L]), 0L, 0L)$d
      paste("rank", sum(values > 1e-10 * values[1L]))
    },
    counted(sum(chosen), "feature")
  )
}

check_factor <- function(factor) {
  if (is.null(factor)) return(NULL)
  values <- check_numbers(factor, "factor")
  if (length(values) == 0L) abort_type("factor", "NULL or at least one number", factor)
  bad <- match(TRUE, values < 0)
  if (!is.na(bad)) abort("`factor` has a negative value (", values[bad], ") in position ", bad, ".")
  values
}

# One value for all, or one each.
recycled <- function(value, arg, size, noun) {
  if (!length(value) %in% c(1, size)) {
    abort(
      "`", arg, "` has ", counted(length(value), "value"), " for ", counted(size, noun),
      ". Give one for each, or one for all."
    )
  }
  rep_len(value, size)
}

refuse_zero_factor <- function(factor) {
  if (any(factor == 0)) {
    abort(
      "`factor` is 0 in position ", match(0, factor), ", but the automatic schedule of ",
      "`csmd_glr()` needs every factor above 0. `csmd_sr()` takes a factor of 0."
    )
  }
}
