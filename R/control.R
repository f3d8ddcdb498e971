#' Control the solver
#'
#' None of these settings is needed for a good fit.
#'
#' @param schedule How the stages are planned: [csmd_auto()] or [csmd_paper()].
#' @param budget A count, or `NULL` for no limit: the most oracle calls that the fit may make. An
#'   oracle call is one row used in one gradient. Folds of a cross-validation are not counted.
#' @param tolerance A number above 0. On stored data a stage is solved when no coefficient misses
#'   its optimality condition by more than `tolerance` times the penalty. A penalty below
#'   1e-5 of the response's spread counts as that much, because of rounding. Folds of a
#'   cross-validation stop at `sqrt(tolerance)`.
#' @param polish `TRUE` or `FALSE`. May an exact solve on the support and signs that mirror descent
#'   has found finish the last digits? It never brings a feature in. The answer is the same to
#'   within `tolerance`, and comes sooner on collinear data.
#' @param threads A count. The result does not depend on it.
#' @param progress `TRUE` or `FALSE`: show progress when a fit takes more than a moment?
#' @param truth A numeric vector of true coefficients, without the intercept, or `NULL`. It adds
#'   the estimation error to the trace and changes nothing else.
#' @param ... Must be empty.
#' @return An object of class `csmd_control`.
#' @examples
#' fit <- csmd_glr(mpg ~ ., mtcars, control = csmd_control(polish = FALSE, threads = 2))
#' head(fit$trace)
#' @export
csmd_control <- function(schedule = csmd_auto(), budget = NULL, tolerance = 1e-6, polish = TRUE,
                         threads = 1, progress = interactive(), truth = NULL, ...) {
  check_no_dots(..., .caller = "csmd_control", .known = names(formals()))
  check_class(schedule, "schedule", "csmd_schedule", "`csmd_auto()` or `csmd_paper()`")
  if (missing(polish)) polish <- inherits(schedule, "csmd_auto")
  structure(
    list(
      schedule = schedule,
      budget = if (!is.null(budget)) check_count(budget, "budget"),
      tolerance = check_number(tolerance, "tolerance", 0, 0.1, open = TRUE),
      polish = check_flag(polish, "polish"),
      threads = check_count(threads, "threads", upper = 1024),
      progress = check_flag(progress, "progress"),
      truth = if (!is.null(truth)) check_numbers(truth, "truth")
    ),
    class = "csmd_control"
  )
}
