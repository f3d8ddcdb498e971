# terms() needs memory in the square of the number of variables, and overflows its stack at about
# 16,000. From this many, the columns that are in no other term go past it.
most_terms <- 500L

formula_design <- function(formula, data, intercept) {
  if (length(formula) != 3L) abort("`formula` needs a response on the left of `~`.")
  response <- formula[[2L]]
  mentioned <- all.vars(formula)
  has_dot <- "." %in% mentioned
  if (has_dot && is.null(data)) abort("`formula` has a `.`, which needs `data`.")
  used <- if (has_dot) unique(names(data)) else intersect(mentioned, names(data))
  check_columns(used, names(data), "data")
  if (anyNA(used) || !all(nzchar(used))) abort("Every column of `data` must have a name.")

  parts <- split_formula(formula, names(data))
  terms <- evaluated(stats::terms(parts$formula, data = data), "formula")
  variables <- as.list(attr(terms, "variables"))[-1L]
  offsets <- lapply(variables[attr(terms, "offset")], `[[`, 2L)
  intercept <- intercept && attr(terms, "intercept") == 1L
  terms <- predictor_terms(terms)
  if (is.null(terms) && length(parts$plain) == 0L) abort("`formula` has no predictors.")
  new_design(parts$plain, intercept, terms, response, offsets)
}

# The operands of the outermost sums and differences, found by a loop because they nest deeply.
summands <- function(code) {
  operands <- list()
  signs <- character()
  while (is.call(code) && length(code) == 3L && deparse1(code[[1L]]) %in% c("+", "-")) {
    operands[length(operands) + 1L] <- list(code[[3L]])
    signs[length(signs) + 1L] <- as.character(code[[1L]])
    code <- code[[2L]]
  }
  list(operands = rev(c(operands, list(code))), signs = rev(c(signs, "+")))
}

# The columns that go past terms(), and the formula of what is left.
split_formula <- function(formula, columns) {
  parts <- summands(formula[[3L]])
  alone <- parts$signs == "+" & vapply(parts$operands, is.name, NA)
  dot <- setdiff(columns, all.vars(formula[[2L]]))
  elsewhere <- unlist(lapply(parts$operands[!alone], all.vars))
  names <- lapply(parts$operands[alone], function(name) {
    if (identical(name, quote(.))) dot else as.character(name)
  })
  plain <- setdiff(intersect(unlist(names), dot), elsewhere)
  if (length(plain) < most_terms || "." %in% elsewhere) {
    return(list(plain = character(), formula = formula))
  }
  operands <- lapply(parts$operands, list)
  in_terms <- setdiff(unlist(names), plain)
  operands[alone] <- lapply(names, function(name) lapply(intersect(name, in_terms), as.name))
  rest <- 1
  for (i in seq_along(operands)) {
    for (operand in operands[[i]]) rest <- call(parts$signs[i], rest, operand)
  }
  formula[[3L]] <- rest
  list(plain = plain, formula = formula)
}

# The terms without the variables that no term uses: the response, offsets, and what was
# subtracted. NULL if none is left.
predictor_terms <- function(terms) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0L) return(NULL)
  used <- rowSums(factors) > 0L
  if (used[1L]) abort("`formula` has its response among the predictors.")
  kept <- attributes(terms)[c("term.labels", "order", "intercept", "class")]
  kept$variables <- attr(terms, "variables")[c(TRUE, used)]
  kept$factors <- factors[used, , drop = FALSE]
  kept$response <- 0L
  # R reads the attributes alone, and the formula itself could be very long.
  `attributes<-`(call("~", quote(predictors)), kept)
}
