#' The automatic schedule
#'
#' Plans the stages from the data, with no step, radius, sparsity or noise level given.
#'
#' @return An object of class `csmd_schedule`.
#' @examples
#' csmd_control(schedule = csmd_auto())
#' @export
csmd_auto <- function() {
  structure(list(name = "auto"), class = c("csmd_auto", "csmd_schedule"))
}
