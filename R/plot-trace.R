# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
plot_colours <- c(
  blue = "#0072B2", vermilion = "#D55E00", green = "#009E73", purple = "#CC79A7",
  orange = "#E69F00", sky = "#56B4E9", black = "#000000"
)

# Opens an empty plot, whose `defaults` yield to the user's graphical parameters in `...`. No plot
# sets par(), so that users can add to it and arrange it.
open_plot <- function(x, y, defaults, ...) {
  settings <- utils::modifyList(c(defaults, list(bty = "l", las = 1L)), list(...))
  ticked <- c(x = is.null(settings$xaxt), y = is.null(settings$yaxt)) & !isFALSE(settings$axes)
  settings[c("xaxt", "yaxt")[ticked]] <- "n"
  limits <- list(range(x, finite = TRUE), range(y, finite = TRUE), type = "n")
  do.call(graphics::plot.default, c(limits, settings), quote = TRUE)
  for (side in which(ticked)) draw_axis(side, settings)
}

# R's own labels, such as 1e-04 and 250000, would run into the axis title.
draw_axis <- function(side, settings) {
  at <- graphics::axTicks(side)
  logarithmic <- graphics::par(c("xlog", "ylog")[side])
  decades <- at[abs(log10(abs(at)) - round(log10(abs(at)))) < 1e-9 & at > 0]
  if (logarithmic && length(decades) >= 3L) {
    at <- decades
    labels <- as.expression(lapply(round(log10(at)), function(power) bquote(10^.(power))))
  } else {
    labels <- tick_labels(at)
  }
  las <- if (is.character(labels) && max(nchar(labels)) > 4L) 0L else settings$las
  graphics::axis(side, at, labels, las = las, cex.axis = settings$cex.axis)
}

tick_labels <- function(at) {
  plain <- format(at, big.mark = ",", scientific = FALSE, trim = TRUE, drop0trailing = TRUE)
  if (max(nchar(plain)) <= 7L) plain else ifelse(at == 0, "0", format(at, scientific = TRUE))
}

# One row just above the plotting region, where it hides no data, shrunk to fit if need be.
legend_above <- function(legend, ...) {
  draw <- function(cex, plot) {
    graphics::legend(
      graphics::grconvertX(0.5, "npc"), graphics::grconvertY(1, "npc"), legend, ...,
      xjust = 0.5, yjust = 0.15, horiz = TRUE, bty = "n", xpd = NA, cex = cex, plot = plot,
      text.width = abs(graphics::strwidth(paste0(legend, "  "), cex = cex)), seg.len = 1.5
    )
  }
  room <- abs(diff(graphics::par("usr")[1:2]))
  draw(0.85 * min(1, room / abs(draw(0.85, FALSE)$rect$w)), TRUE)
}

# Draws the error of any object with $trace and $history against oracle calls, and returns the
# points. Without a truth it draws the loss, and without a loss the radius.
plot_trace <- function(x, ...) {
  labels <- c(error = "Estimation error", loss = "Loss", radius = "Radius")
  known <- vapply(names(labels), function(name) any(is.finite(x$trace[[name]])), NA)
  if (!any(known)) abort("`x` has no finished stage to plot.")
  measure <- names(labels)[known][1L]
  columns <- c("stage", "phase", "oracle_calls", measure)
  ends <- x$trace[columns]
  within <- if (measure %in% names(x$history)) x$history[columns]
  curve <- unique(rbind(within, ends))
  curve <- curve[order(curve$oracle_calls, curve$stage), ]
  curve <- curve[is.finite(curve[[measure]]), ]
  rownames(curve) <- NULL

  values <- curve[[measure]]
  log <- if (all(values >= 0) && any(values > 0)) "y" else ""
  open_plot(
    curve$oracle_calls, if (log == "y") values[values > 0] else values,
    list(xlab = "Oracle calls", ylab = labels[[measure]], log = log), ...
  )
  phases <- unique(curve$phase)
  colours <- c(preliminary = plot_colours[["blue"]], asymptotic = plot_colours[["vermilion"]])
  shapes <- c(preliminary = 21L, asymptotic = 24L)
  last <- nrow(curve)
  graphics::segments(
    curve$oracle_calls[-last], values[-last], curve$oracle_calls[-1L], values[-1L],
    col = colours[curve$phase[-1L]], lwd = 1.5
  )
  graphics::points(
    ends$oracle_calls, ends[[measure]],
    pch = shapes[ends$phase], col = colours[ends$phase], bg = "white", cex = 0.8
  )
  legend_above(
    paste("End of", phases, "stage"),
    col = colours[phases], pch = shapes[phases], pt.bg = "white", lwd = 1.5
  )
  invisible(curve)
}
