#' The group penalty
#'
#' The weighted sum of the Euclidean norms of groups of coefficients, as in the group lasso. It
#' selects whole groups.
#'
#' The distance-generating function is `c / p` times the sum of the groups' norms to the power `p`,
#' with the `p` and `c` of [csmd_prox()] for the number of groups.
#'
#' @section In a regression:
#' `groups` follows the columns of the model matrix, without the intercept, so a factor with four
#' levels takes three entries. Standardisation gives each column variance 1, and does not
#' orthogonalise the groups. The refit keeps or drops each group whole.
#'
#' @param groups A vector or factor with the group of each feature, in the order of the features.
#'   Groups may differ in size and need not be contiguous. Or a list, optionally named, with the
#'   positions of each group's features. Each feature is in exactly one group.
#' @param factor A numeric vector with a weight for each group, or one for all. Names are matched
#'   to the groups. Without names the order is that of a list, of a factor's levels, or of the
#'   sorted labels (strings as in the C locale). `NULL` means the square root of each group's size
#'   under the automatic schedule of [csmd_glr()], and 1 everywhere else, as in the paper. Weights
#'   apply to the penalty alone, not the ball. That schedule needs them above 0.
#' @return An object of class `csmd_penalty`.
#' @family penalties
#' @examples
#' penalty <- csmd_group(c("size", "age", "size", "dose"), factor = c(age = 1, dose = 1, size = 2))
#' penalty
#' csmd_prox(c(-3, 0.5, 2, 2), numeric(4), numeric(4), radius = 5, kappa = 1, penalty)
#'
#' # The two dummy columns of each factor enter together.
#' csmd_glr(mpg ~ wt + factor(cyl) + factor(gear), mtcars, penalty = csmd_group(c(1, 2, 2, 3, 3)))
#' @export
csmd_group <- function(groups, factor = NULL) {
  if (missing(groups)) abort("`groups` is missing: give the group of each feature.")
  parts <- if (is.list(groups)) groups_from_list(groups) else groups_from_labels(groups)
  new_penalty(
    "group",
    id = parts$id, labels = parts$labels, factor = group_factor(factor, parts$labels)
  )
}

groups_from_labels <- function(groups) {
  usable <- is.numeric(groups) || is.character(groups) || is.factor(groups) || is.logical(groups)
  if (!usable || length(groups) == 0L) {
    abort_type("groups", "a vector with the group of each feature, or a list of positions", groups)
  }
  if (anyNA(groups)) {
    abort("`groups` has a missing value in position ", which(is.na(groups))[1L], ".")
  }
  # The radix sort orders strings alike in every locale.
  labels <- sort(unique(c(groups)), method = "radix")
  list(id = match(groups, labels), labels = as.character(labels))
}

groups_from_list <- function(groups) {
  is_positions <- function(x) {
    is.numeric(x) && length(x) > 0L && all(is.finite(x) & x >= 1 & x == round(x))
  }
  if (length(groups) == 0L) abort("`groups` is an empty list.")
  bad <- match(FALSE, vapply(groups, is_positions, NA))
  if (!is.na(bad)) {
    abort_type(paste0("groups[[", bad, "]]"), "positions of features, from 1", groups[[bad]])
  }
  positions <- unlist(groups, use.names = FALSE)
  if (anyDuplicated(positions)) {
    abort("`groups` lists feature ", positions[anyDuplicated(positions)], " more than once.")
  }
  absent <- setdiff(seq_along(positions), positions)
  if (length(absent) > 0L) abort("`groups` puts feature ", absent[1L], " in no group.")
  labels <- if (is.null(names(groups))) character(length(groups)) else names(groups)
  labels <- ifelse(is.na(labels) | !nzchar(labels), as.character(seq_along(groups)), labels)
  if (anyDuplicated(labels)) {
    abort("`groups` has two groups named ", quoted(labels[anyDuplicated(labels)]), ".")
  }
  list(id = rep(seq_along(groups), lengths(groups))[order(positions)], labels = labels)
}

group_factor <- function(factor, labels) {
  values <- check_factor(factor)
  if (is.null(values)) return(NULL)
  given <- names(factor)
  if (is.null(given)) return(recycled(values, "factor", length(labels), "group"))
  unknown <- setdiff(given, labels)
  if (length(unknown) > 0L) {
    abort("`factor` names ", listed(quoted(unknown)), ", which `groups` does not have.")
  }
  if (anyDuplicated(given)) {
    abort("`factor` names ", quoted(given[anyDuplicated(given)]), " more than once.")
  }
  absent <- setdiff(labels, given)
  if (length(absent) > 0L) abort("`factor` has no value for ", listed(quoted(absent)), ".")
  values[match(labels, given)]
}

#' @export
format.csmd_group <- function(x, ...) {
  paste0(big_number(length(x$labels)), "-group")
}

resolve_group <- function(penalty, n_features, regression) {
  if (length(penalty$id) != n_features) {
    abort(
      "`groups` covers ", counted(length(penalty$id), "feature"), ", but the problem has ",
      big_number(n_features), ".",
      if (regression) " Each dummy column of a factor is a feature, and the intercept is not."
    )
  }
  if (is.null(penalty$factor)) {
    sizes <- tabulate(penalty$id)
    penalty$factor <- if (regression) sqrt(sizes) else rep(1, length(sizes))
  }
  if (regression) refuse_zero_factor(penalty$factor)
  penalty
}
