# Reading the code of a formula.

is_call_to <- function(x, names) is.call(x) && is.name(x[[1L]]) && as.character(x[[1L]]) %in% names

term_variables <- function(terms) as.list(attr(terms, "variables"))[-1L]

# The names that a formula looks up. What follows `$` is not one.
used_names <- function(code) {
  if (!any(all.names(code) == "$")) {
    return(all.vars(code))
  }
  parts <- if (identical(code[[1L]], quote(`$`))) list(code[[2L]]) else as.list(code)[-1L]
  unique(unlist(lapply(parts, used_names)))
}
