#' The l1 penalty
#'
#' The weighted sum of the absolute coefficients, as in the lasso. It selects single features.
#'
#' @param factor A numeric vector with a weight for each feature, or one for all, or `NULL` for
#'   ones. It weights the penalty alone, not the ball of a stage, and is used as given, whereas
#'   glmnet rescales its factors to a mean of 1. A weight of 0 leaves a feature unpenalised.
#' @param lower,upper Numeric vectors with a bound for each coefficient, or one for all. They may
#'   be infinite. The box is the feasible set, and must hold the starting point.
#' @section Limits:
#' Bounds and weights of 0 work in [csmd_prox()], [csmd_stage()] and [csmd_sr()]. The automatic
#' schedule of [csmd_glr()] refuses them.
#' @return An object of class `csmd_penalty`.
#' @family penalties
#' @examples
#' zeta <- c(-3, -3, 3)
#' origin <- c(0, 0, 0)
#' csmd_prox(zeta, origin, origin, radius = 5, kappa = 1)
#' csmd_prox(zeta, origin, origin, radius = 5, kappa = 1, csmd_l1(factor = c(0, 2, 1), lower = 0))
#' @export
csmd_l1 <- function(factor = NULL, lower = -Inf, upper = Inf) {
  lower <- check_bound(lower, "lower", Inf)
  upper <- check_bound(upper, "upper", -Inf)
  size <- max(length(lower), length(upper))
  crossed <- match(
    TRUE, recycled(lower, "lower", size, "feature") > recycled(upper, "upper", size, "feature")
  )
  if (!is.na(crossed)) abort("`lower` is above `upper` in position ", crossed, ".")
  new_penalty("l1", factor = check_factor(factor), lower = lower, upper = upper)
}

check_bound <- function(value, arg, impossible) {
  if (is.null(value)) return(-impossible)
  if (!is.numeric(value) || length(value) == 0L) abort_type(arg, "a numeric vector", value)
  bad <- match(TRUE, is.na(value) | value == impossible)
  if (!is.na(bad)) abort("`", arg, "` cannot be ", value[[bad]], " (position ", bad, ").")
  as.double(value)
}

has_box <- function(penalty) {
  any(is.finite(penalty$lower), is.finite(penalty$upper))
}

#' @export
format.csmd_l1 <- function(x, ...) {
  paste(c(if (has_box(x)) "bounded", if (!is.null(x$factor)) "weighted", "l1"), collapse = " ")
}

resolve_l1 <- function(penalty, n_features, regression) {
  if (!is.null(penalty$factor)) {
    penalty$factor <- recycled(penalty$factor, "factor", n_features, "feature")
  }
  if (regression) {
    refuse_zero_factor(penalty$factor)
    if (has_box(penalty)) {
      abort(
        "The automatic schedule of `csmd_glr()` cannot honour `lower` or `upper`. ",
        "`csmd_sr()` takes bounds."
      )
    }
  }
  penalty[c("lower", "upper")] <- if (!has_box(penalty)) list(NULL) else list(
    recycled(penalty$lower, "lower", n_features, "feature"),
    recycled(penalty$upper, "upper", n_features, "feature")
  )
  penalty
}

# Refuses a point outside the box of a resolved penalty.
check_feasible <- function(penalty, x, arg) {
  bad <- if (has_box(penalty)) match(TRUE, x < penalty$lower | x > penalty$upper) else NA
  if (!is.na(bad)) {
    abort(
      "`", arg, "` is ", x[[bad]], " in position ", bad, ", outside its bounds `lower` = ",
      penalty$lower[bad], " and `upper` = ", penalty$upper[bad], "."
    )
  }
  invisible(x)
}

# A mean of points on a bound can pass it by rounding, and could then not start another run.
into_box <- function(penalty, x) {
  if (has_box(penalty)) pmin(pmax(x, penalty$lower), penalty$upper) else x
}
