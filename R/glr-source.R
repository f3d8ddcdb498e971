# nolint start: object_name_linter. lintr knows a generic only in its own file.

#' Fit a sparse regression to a source
#'
#' [csmd_glr()] reads a source once and holds only a few rows at a time. A source never ends, so
#' give the number of rows to read as `budget` in [csmd_control()]. No other constant is needed:
#' [csmd_auto()] describes the stages and the refit.
#'
#' Each batch is scored before the fit learns from it, so the `loss` in the trace is a test loss,
#' and there is no cross-validation. The model comes from the last stage, unless a hold-out set
#' prefers an earlier one. The fit runs on one thread, and has no use for `tolerance` or `polish`.
#'
#' @section The paper's schedule:
#' With [csmd_paper()] as the schedule, a source or stored data is read row by row, as in the paper.
#' Stored rows come in random order. By default each is used once, so the budget is at most their
#' number. With `recycle = TRUE` every stage reads the same rows, which are all of them unless
#' `stage_length` is given, and stages that would need more rows than there are do not run.
#'
#' The intercept, standardisation, tuning and refit are then off unless you pass them. An intercept
#' or standardisation takes up to 64 rows of the budget to start from. With `standardize = TRUE`
#' the schedule's constants refer to the standardised columns. `lambda`, `polish` and
#' [csmd_cv()] are refused.
#'
#' @param x A source, made by [csmd_simulate()].
#' @param family A family as in [csmd_glr()], or `NULL` for the source's own.
#' @param penalty A penalty, such as [csmd_l1()]. By default, the source's own.
#' @param lambda,weights,offset Must be `NULL`: a source is read once, and brings its own rows.
#' @param tune `NULL` or [csmd_holdout()].
#' @param refit `TRUE`, `FALSE` or `"auto"`: fit the selected features again without the penalty?
#'   `"auto"` does so unless the penalised estimate predicts the last rows clearly better.
#' @inheritParams csmd_glr
#' @return An object of class `csmd_glr`, whose field `source` says how the rows were made. The
#'   errors in `trace` and `history` are those of the penalised estimates, before any refit.
#' @examples
#' set.seed(1)
#' source <- csmd_simulate(n_features = 2000, sparsity = 5, sigma = 0.1, alpha = 0.5)
#' fit <- csmd_glr(source, control = csmd_control(budget = 5000))
#' fit
#' sum(abs(coef(fit)[-1] - source$truth))
#'
#' schedule <- csmd_paper(sparsity = 5, radius = 10, sigma = 0.1, rho = 2)
#' csmd_glr(source, control = csmd_control(schedule, budget = 5000))$trace
#' @export
csmd_glr.csmd_source <- function(x, family = NULL, penalty = x$penalty, lambda = NULL,
                                 weights = NULL, offset = NULL, intercept = TRUE,
                                 standardize = TRUE, tune = NULL, refit = "auto",
                                 control = csmd_control(), ...) {
  source <- check_source(x, "x")
  settings <- glr_settings(environment(), ...)
  check_source_settings(settings, list(weights = weights, offset = offset))
  automatic <- inherits(control$schedule, "csmd_auto")
  size <- source$n_features
  settings$family <- settings$family %||% source$family
  settings$penalty <- resolve_penalty(penalty, size, if (automatic) "regression" else "paper")
  settings$control$truth <- check_numbers(control$truth %||% source$truth, "truth", size)
  data <- list(n_features = size, family = settings$family, has_offset = FALSE)
  settings$tuning <- plan_tuning(settings, data)
  bad <- holdout_fault(settings$tuning$holdout)
  if (!is.null(bad)) abort_bad_cell(settings$tuning$holdout, bad$bad_cell)

  budget <- control$budget
  pass <- if (automatic) automatic_pass(budget) else paper_pass(settings, size, budget)
  result <- with_progress(control, function(report) solve_stream(source, settings, pass, report))
  data$n_obs <- rows_seen(result, pass)
  settings$tuning <- settings$tuning[c("label", "metric", "rule")]
  fit <- new_glr_fit(result, data, settings, match.call(), source = format(source))
  warn_unfinished(fit, result, settings)
  fit
}

# nolint end

check_source_settings <- function(settings, by_row) {
  given <- names(Filter(Negate(is.null), by_row))
  if (length(given) > 0L) abort("`", given[1L], "` must be NULL: a source brings its own rows.")
  if (!is.null(settings$lambda)) {
    abort(
      "`lambda` must be NULL: a source is read once, so its stages choose their own penalties. ",
      "To solve for given ones, store rows with `csmd_sample()`."
    )
  }
  if (inherits(settings$tune, "csmd_cv")) {
    abort(
      "`tune` cannot have folds: a source is read once, and each batch is scored before the fit ",
      "learns from it. Use NULL or `csmd_holdout()`."
    )
  }
  if (identical(settings$family$name, "binomial")) {
    abort("`family` is binomial, but the response of a simulated source has no classes.")
  }
  if (is.null(settings$control$budget)) {
    abort("A simulated source never ends, so it needs a `budget`: use `csmd_control(budget = )`.")
  }
}

# Recycled rows count once.
rows_seen <- function(result, pass) {
  calls <- result$trace$oracle_calls
  if (isTRUE(pass$plan$recycle)) max(diff(c(pass$warm_up, calls))) else max(calls)
}
