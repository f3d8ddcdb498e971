#' The l1 penalty
#'
#' The sum of the absolute coefficients, as in the lasso. It selects single features.
#'
#' @return An object of class `csmd_penalty`.
#' @examples
#' csmd_glr(mpg ~ ., mtcars, penalty = csmd_l1())
#' @export
csmd_l1 <- function() {
  new_penalty("l1", factor = NULL, lower = NULL, upper = NULL)
}

new_penalty <- function(name, ...) {
  structure(list(name = name, ...), class = c(paste0("csmd_", name), "csmd_penalty"))
}

#' @export
format.csmd_penalty <- function(x, ...) {
  x$name
}

#' @export
print.csmd_penalty <- function(x, ...) {
  cat("<csmd penalty: ", format(x), ">\n", sep = "")
  invisible(x)
}

# Checks a penalty against the number of features and fills in what the core needs. `use` is
# "regression" for the automatic schedule of csmd_glr(), and "paper" for the paper's schedule and
# building blocks, whose default weights differ.
resolve_penalty <- function(penalty, n_features, use = c("regression", "paper")) {
  check_class(penalty, "penalty", "csmd_penalty", "`csmd_l1()`")
}
