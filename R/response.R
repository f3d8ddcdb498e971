# The user's response as a plain vector or factor.
as_response <- function(y, arg) {
  if (length(dim(y)) > 1L && prod(dim(y)[-1L]) != 1L) {
    abort("`", arg, "` has ", counted(ncol(y), "column"), ", but only one response is supported.")
  }
  if (is.data.frame(y)) return(as_response(y[[1L]], arg))
  if (is.factor(y)) return(factor(unname(y), levels(y)))
  if (is.numeric(y)) return(if (is.integer(y)) as.integer(y) else as.double(y))
  if (!is.logical(y) && !is.character(y)) {
    abort_type(arg, "a numeric, logical, factor or character vector", y)
  }
  as.vector(y)
}

# Adds `family` and `classes` to stored rows, and codes their response for the core.
with_response <- function(rows, family) {
  arg <- rows$labels[["y"]]
  values <- sort(unique(rows$y))
  counting <- rows$y[has_weight(rows)]
  if (all(counting == counting[1L])) {
    abort(
      "`", arg, "` is constant: it is ", described(as.vector(counting[1L])), " in every row",
      if (length(values) > 1L) " with a positive weight", ", so there is nothing to fit."
    )
  }
  rows$family <- family %||% new_family(if (has_classes(values)) "binomial" else "gaussian")
  if (rows$family$name == "binomial") rows$classes <- check_two_classes(values, arg)
  rows$y <- coded_response(rows, rows$family, rows$classes)
  rows
}

has_classes <- function(values) {
  !is.numeric(values) || length(values) == 2L && values[2L] == 1 && values[1L] %in% c(-1, 0)
}

check_two_classes <- function(values, arg) {
  if (length(values) == 2L) return(values)
  if (is.numeric(values)) {
    abort(
      "`", arg, "` has ", counted(length(values), "distinct value"),
      ", but the binomial family needs two classes."
    )
  }
  abort(
    "`", arg, "` has ", counted(length(values), "class", "classes"), " (", listed(quoted(values)),
    "), but only two are supported. Merge classes, or fit one against the rest."
  )
}

# The response as doubles: 0 and 1 for the two `classes`, if there are any.
coded_response <- function(rows, family, classes) {
  y <- rows$y
  arg <- rows$labels[["y"]]
  if (is.null(classes)) {
    if (is.numeric(y) || is.logical(y)) return(as.double(y))
    abort("`", arg, "` holds classes, but the ", format(family), " family needs numbers.")
  }
  codes <- match(y, classes)
  bad <- match(NA, codes)
  if (!is.na(bad)) {
    abort(
      "`", arg, "` has ", quoted(y[bad]), " in ", given_row(bad, rows$kept),
      ", but the classes are ", listed(quoted(classes)), "."
    )
  }
  codes - 1
}
