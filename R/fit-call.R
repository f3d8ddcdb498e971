# The call as a fit keeps it.

# do.call() puts values where a typed call has names: the data, the function itself, and formulas
# with their environments.
plain_call <- function(call, name = "csmd_glr") {
  if (is.null(call)) return(NULL)
  call[[1L]] <- as.name(name)
  plain_code(call)
}

plain_code <- function(code, depth = 0L) {
  if (!is.call(code)) return(plain_value(code))
  # A formula of thousands of terms is nested too deeply to walk.
  if (depth > 100L) return(as.name("<more>"))
  attributes(code) <- NULL
  # Parsing a function again drops its reference to the source file.
  if (identical(code[[1L]], quote(`function`))) {
    return(tryCatch(str2lang(deparse1(code, "\n")), error = function(error) as.name("<function>")))
  }
  as.call(lapply(as.list(code), plain_code, depth + 1L))
}

plain_value <- function(value) {
  is_literal <- is.atomic(value) && length(value) == 1L && is.null(attributes(value))
  if (is_literal || is.name(value) || is.null(value)) return(value)
  as.name(paste0("<", class(value)[1L], ">"))
}
