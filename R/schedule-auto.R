#' The automatic schedule
#'
#' Plans the stages from the data, with no step, radius, sparsity or noise level given.
#'
#' @section On a stream:
#' A source is read once, and every rule rests on residuals of rows that the fit has not yet seen.
#'
#' * The penalty of a stage is a share of the noise that those residuals put into its mean gradient.
#' * A stage is twice as long as the last if that one cut the root mean square residual by less than
#'   a quarter. Longer stages have larger minibatches, and the last takes all that is left.
#' * The step grows at each iteration, and is halved while the batch's curvature is too large.
#' * A stage's output is the mean of the last half of its iterates, without its tiniest parts.
#' * The means and scales of the columns are learnt from the first few thousand rows.
#'
#' The refit sums the normal equations of what the previous stage selected as the rows pass, pools
#' them over the stages that select alike, and drops whatever those rows do not confirm. It holds at
#' most 2,000 unknowns, and one for every four rows of the stage. Of a larger selection it keeps the
#' largest parts, and `refit = "auto"` then prefers the penalised estimate if that predicts better.
#' A low-rank refit reads every regressor, so the collapsed simulator does not speed it up.
#'
#' @return An object of class `csmd_schedule`.
#' @examples
#' csmd_control(schedule = csmd_auto())
#' @export
csmd_auto <- function() {
  structure(list(name = "auto"), class = c("csmd_auto", "csmd_schedule"))
}
