#' Plot a fit
#'
#' The plots leave [par()] as it was, so they can be arranged and added to as usual.
#'
#' @param x A fit from [csmd_glr()].
#' @param type A string.
#'   * `"trace"`: the estimation error against oracle calls, or the loss where the truth is unknown,
#'     with the stages and phases marked.
#'   * `"path"`: the penalised coefficients against `lambda`. In a standardised fit each is
#'     multiplied by its feature's standard deviation, so that units do not matter. Up to six
#'     of the chosen model's largest are named.
#'   * `"tune"`: the validation score against `lambda`, with bars of one standard error.
#' @param ... Graphical parameters for [plot.default()], such as `main` or `ylim`.
#' @return A data frame of the points drawn, invisibly.
#' @examples
#' set.seed(1)
#' fit <- csmd_glr(mpg ~ ., mtcars)
#' plot(fit)
#' plot(fit, "path")
#' plot(fit, "tune")
#' @export
plot.csmd_glr <- function(x, type = c("trace", "path", "tune"), ...) {
  check_fit(x, "x")
  switch(check_type(type, c("trace", "path", "tune")),
    trace = plot_trace(x, ...),
    path = plot_path(x, ...),
    tune = plot_tune(x, ...)
  )
}

# The penalty falls from left to right, as the stages go. A penalty of 0 rules out a log scale.
lambda_axis <- function(lambda) {
  list(xlab = quote(lambda), xlim = rev(range(lambda)), log = if (all(lambda > 0)) "x" else "")
}

plot_path <- function(fit, ...) {
  lambda <- fit$trace$lambda
  models <- stage_models(fit, seq_along(lambda))
  scaled <- fit$standardize && !is.null(fit$path_spread)
  values <- models$values * if (scaled) fit$path_spread else 1
  features <- feature_names(fit)[models$index]
  rank <- order(-abs(fit$estimate$value * (fit$spread %||% 1)))
  named <- utils::head(stats::na.omit(match(fit$estimate$index[rank], models$index)), 6L)

  label <- if (scaled) "Standardised coefficient" else "Coefficient"
  open_plot(lambda, c(0, values), c(lambda_axis(lambda), ylab = label), ...)
  long <- nchar(features[named]) > 16L
  labels <- ifelse(long, paste0(substr(features[named], 1L, 14L), "..."), features[named])
  # Name fewer features rather than shrink the legend.
  inches <- cumsum(graphics::strwidth(paste0("MMM  ", c("Chosen", labels)), "inches", cex = 0.8))
  named <- named[inches[-1L] <= graphics::par("pin")[1L]]
  graphics::abline(v = fit$lambda, lty = 2L, col = "grey30")
  draw <- function(rows, ...) {
    if (length(rows) == 0L) return()
    type <- if (length(lambda) == 1L) "p" else "l"
    graphics::matlines(lambda, t(values[rows, , drop = FALSE]), type, lty = 1L, pch = 19L, ...)
  }
  draw(setdiff(seq_along(features), named), col = "grey75")
  draw(named, col = plot_colours, lwd = 2)
  legend_above(
    c(labels[seq_along(named)], "Chosen"),
    col = c(plot_colours[seq_along(named)], "grey30"), lty = c(rep(1L, length(named)), 2L),
    lwd = c(rep(2, length(named)), 1)
  )
  invisible(data.frame(
    stage = c(col(values)), lambda = lambda[col(values)], feature = features[row(values)],
    estimate = c(models$values), plotted = c(values)
  ))
}

plot_tune <- function(fit, ...) {
  validation <- fit$validation
  if (is.null(validation)) {
    abort("`x` was not validated, so it has no curve to plot. Give `tune` to `csmd_glr()`.")
  }
  curve <- cbind(fit$trace[c("stage", "lambda", "nonzero")], validation[c("score", "se")])
  low <- curve$score - curve$se
  high <- curve$score + curve$se
  label <- sub("^(.)", "\\U\\1", metric_labels[[validation$metric]], perl = TRUE)
  shown <- c(curve$score, low, high, validation$final_score)
  axes <- c(lambda_axis(curve$lambda), ylab = label)
  # On a linear scale the first stages would flatten the part that decides.
  limits <- range(shown, finite = TRUE)
  if (limits[1L] > 0 && limits[2L] > 10 * limits[1L]) axes$log <- paste0(axes$log, "y")
  open_plot(curve$lambda, shown, axes, ...)
  graphics::abline(v = fit$lambda, lty = 2L, col = "grey30")
  graphics::segments(curve$lambda, low, curve$lambda, high, col = "grey65")
  graphics::points(curve$lambda, curve$score, pch = 19L, cex = 0.6, col = plot_colours[["blue"]])
  graphics::points(fit$lambda, validation$final_score,
    pch = 23L, cex = 1.2, bg = plot_colours[["vermilion"]]
  )
  size <- counted(length(fit$estimate$index), "feature")
  legend_above(
    c("Stages", paste0(if (fit$refitted) "Refitted: " else "Chosen: ", size)),
    pch = c(19L, 23L), col = c(plot_colours[["blue"]], "black"), pt.bg = plot_colours[["vermilion"]]
  )
  invisible(curve)
}
