#' Print and summarise a fit
#'
#' `print()` shows the model in brief. `summary()` adds the standardised coefficients and the work
#' of the solver. There are no standard errors or p-values, because the usual ones do not hold after
#' selection. The validation score is that of the best of many stages, so it is a little hopeful.
#'
#' @param object,x A fit from [csmd_glr()], or for `print()` also its summary.
#' @param n A count, or `Inf`: the most features to show.
#' @param digits A count: the significant digits to show.
#' @param ... For `summary()`, must be empty. Otherwise ignored.
#' @return `summary()` gives a list of class `summary.csmd_glr`, which has among its fields:
#'
#'   * `coefficients`: a data frame of the selected features, largest first, with `feature`,
#'     `estimate` and `standardized`, the estimate times the feature's standard deviation.
#'   * `validation`: `NULL`, or a list with the `metric` and the final model's `score` and `se`.
#'   * `deviance_explained`: on the training rows, against the model without features.
#'   * `converged`: whether every stage did.
#'   * `work`: the `oracle_calls` and, on stored data, the sums of the trace's work columns.
#'
#'   `nobs()` gives the number of rows used, which leaves out those dropped for missing values.
#' @examples
#' set.seed(1)
#' fit <- csmd_glr(Ozone ~ ., airquality)
#' summary(fit)
#' nobs(fit)
#' @export
summary.csmd_glr <- function(object, ...) {
  check_fit(object)
  check_no_dots(..., .caller = "summary")
  trace <- object$trace
  validation <- object$validation
  work <- intersect(c("iterations", "descent_flops", "polish_steps", "polish_flops"), names(trace))
  copied <- c(
    "call", "family", "penalty", "classes", "n_obs", "n_dropped", "n_features", "stage", "lambda",
    "refitted", "has_intercept", "intercept"
  )
  structure(
    c(unclass(object)[copied], list(
      source = object[["source"]],
      n_stages = nrow(trace),
      coefficients = selected_features(object),
      selection = selection_label(object$penalty, coef(object)[-1L]),
      validation = if (!is.null(validation)) {
        list(
          label = validation$label, metric = validation$metric, rule = validation$rule,
          score = validation$final_score, se = validation$final_se
        )
      },
      deviance_explained = 1 - (object$mean_deviance %||% NA) / (object$null_mean_deviance %||% NA),
      converged = if (is.null(trace$converged)) NA else all(trace$converged),
      work = c(oracle_calls = max(trace$oracle_calls), colSums(trace[work]))
    )),
    class = "summary.csmd_glr"
  )
}

selected_features <- function(fit) {
  estimate <- fit$estimate$value
  standardized <- estimate * (fit$spread %||% NA_real_)
  rank <- order(-abs(standardized), -abs(estimate))
  list2DF(list(
    feature = feature_names(fit)[fit$estimate$index[rank]],
    estimate = estimate[rank],
    standardized = standardized[rank]
  ))
}

#' @rdname summary.csmd_glr
#' @export
print.csmd_glr <- function(x, n = 10, digits = 4, ...) {
  about <- summary(check_fit(x, "x"))
  shown <- shown_features(about, n)
  writeLines(overview(about, check_count(digits, "digits", upper = 22)))
  values <- stats::setNames(shown$estimate, shown$feature)
  if (about$has_intercept) values <- c("(Intercept)" = about$intercept, values)
  if (length(values) > 0L) {
    writeLines(c("", "Coefficients:"))
    print(noquote(vapply(values, format, "", digits = digits)), right = TRUE)
  }
  writeLines(features_left(about, shown))
  invisible(x)
}

#' @rdname summary.csmd_glr
#' @export
print.summary.csmd_glr <- function(x, n = 30, digits = 4, ...) {
  shown <- shown_features(x, n)
  if (!is.null(x$call)) writeLines(c("Call:", deparse(x$call, nlines = 4L), ""))
  writeLines(c(overview(x, check_count(digits, "digits", upper = 22)), ""))
  if (x$has_intercept) writeLines(paste("Intercept:", format(x$intercept, digits = digits)))
  if (nrow(shown) > 0L) {
    columns <- Filter(function(column) !anyNA(column), shown[-1L])
    cells <- vapply(unlist(columns), format, "", digits = digits)
    table <- matrix(cells, nrow(shown), dimnames = list(shown$feature, names(columns)))
    print(noquote(table), right = TRUE)
  }
  writeLines(c(features_left(x, shown), "", work_lines(x)))
  invisible(x)
}

#' @rdname summary.csmd_glr
#' @importFrom stats nobs
#' @export
nobs.csmd_glr <- function(object, ...) {
  check_fit(object)$n_obs
}

shown_features <- function(about, n) {
  if (!identical(n, Inf)) check_count(n, "n", lower = 0)
  about$coefficients[seq_len(min(n, nrow(about$coefficients))), ]
}

features_left <- function(about, shown) {
  left <- nrow(about$coefficients) - nrow(shown)
  if (left == 0L) character() else paste0("... and ", big_number(left), " more: see coef().")
}

overview <- function(about, digits) {
  number <- function(value) format(value, digits = digits)
  lines <- c(
    Data = paste0(
      counted(about$n_obs, "row"), ", ", counted(about$n_features, "feature"),
      if (about$n_dropped > 0L) {
        paste0(" (", counted(about$n_dropped, "row"), " dropped for missing values)")
      }
    ),
    Source = about$source,
    Classes = if (!is.null(about$classes)) {
      paste(quoted(about$classes[2L]), "against", quoted(about$classes[1L]))
    },
    Model = paste0(
      about$selection, " selected at lambda ", number(about$lambda),
      " (stage ", about$stage, " of ", about$n_stages, ")", if (about$refitted) ", refitted"
    ),
    Training = if (is.finite(about$deviance_explained)) {
      sprintf("%.1f%% of the deviance explained", round(100 * about$deviance_explained, 1L) + 0)
    },
    Validation = validation_line(about$validation, number),
    Warning = if (isFALSE(about$converged)) "not every stage converged; see $trace"
  )
  c(
    paste0("Sparse ", format(about$family), " regression, ", format(about$penalty), " penalty"),
    paste(" ", format(paste0(names(lines), ":")), lines)
  )
}

validation_line <- function(validation, number) {
  if (is.null(validation)) return(NULL)
  paste0(
    metric_labels[[validation$metric]], " ", number(validation$score),
    if (isTRUE(is.finite(validation$se))) paste0(" (se ", number(signif(validation$se, 2L)), ")"),
    " by ", validation$label, if (identical(validation$rule, "1se")) ", 1se rule"
  )
}

work_lines <- function(about) {
  work <- about$work
  lines <- paste0(
    counted(about$n_stages, "stage"), if (isTRUE(about$converged)) ", all converged,",
    " in ", counted(work[["oracle_calls"]], "oracle call")
  )
  if (!"descent_flops" %in% names(work)) return(lines)
  done <- function(steps, noun, flops) {
    paste0(counted(work[[steps]], noun), ", ", big_number(signif(work[[flops]], 2L)), " flops")
  }
  c(
    lines,
    paste0("  Mirror descent: ", done("iterations", "iteration", "descent_flops")),
    paste0("  Polish:         ", done("polish_steps", "step", "polish_flops"))
  )
}
