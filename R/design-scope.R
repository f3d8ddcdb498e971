# A formula's environment may hold the training data, so a fit cannot keep it. It keeps only the
# constants and local functions that the formula's code names.

# The variables of `code` that have a value for each row, and so must come with new rows.
row_variables <- function(code, data, env, n_rows) {
  Filter(function(name) {
    if (name %in% names(data)) return(TRUE)
    value <- get0(name, env)
    is.atomic(value) && NROW(value) == n_rows
  }, unique(as.character(unlist(lapply(code, all.vars)))))
}

capture_scope <- function(code, columns, env, n_rows) {
  top <- topenv(env)
  objects <- list()
  # A value's name can hide a function's, which R looks up separately.
  collect <- function(code, hidden, env) {
    for (name in setdiff(called_functions(code), names(objects))) {
      keep(name, get0(name, env, mode = "function"))
    }
    for (name in setdiff(all.vars(code), c(hidden, names(objects)))) {
      keep(name, tryCatch(get0(name, env), error = function(error) NULL))
    }
  }
  keep <- function(name, value) {
    if (is_constant(value, n_rows)) objects[[name]] <<- value
    if (!is_local_function(value, name, top)) return()
    if (is.primitive(value) || isNamespace(environment(value))) return(objects[[name]] <<- value)
    parts <- c(as.list(formals(utils::removeSource(value))), body(utils::removeSource(value)))
    objects[[name]] <<- structure(list(parts), class = "csmd_code")
    collect(as.call(c(quote(list), parts)), names(parts), environment(value))
  }
  collect(as.call(c(quote(list), code)), columns, env)
  list(objects = objects, namespace = if (isNamespace(top)) getNamespaceName(top))
}

called_functions <- function(code) {
  symbols <- table(all.names(code))
  as_values <- table(factor(all.names(code, functions = FALSE), names(symbols)))
  names(symbols)[symbols > as_values]
}

# Anything as long as the data may be the data.
is_constant <- function(value, n_rows) {
  if (is.null(value) || NROW(value) >= n_rows) return(FALSE)
  is.atomic(value) || is.list(value) && all(vapply(value, is_constant, NA, n_rows))
}

# A function that will not be found again from the top-level environment `top`.
is_local_function <- function(value, name, top) {
  is.function(value) && !identical(value, get0(name, top, mode = "function"))
}

# An environment in which the captured code runs again.
open_scope <- function(scope) {
  in_package <- !is.null(scope$namespace) && requireNamespace(scope$namespace, quietly = TRUE)
  env <- new.env(parent = if (in_package) asNamespace(scope$namespace) else globalenv())
  for (name in names(scope$objects)) {
    value <- scope$objects[[name]]
    env[[name]] <- if (inherits(value, "csmd_code")) as.function(value[[1L]], env) else value
  }
  env
}
