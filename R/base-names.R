# Arguments that have a value for each column or parameter go by their names.

# For each of the `labels`, the position in `given` of that name. Other names take the places that
# are left, in order, if that fills them all; otherwise those are NA.
name_positions <- function(given, labels, argument, unit) {
  unique_names <- function(x) ifelse(is.na(x) | !nzchar(x), NA, make.unique(as.character(x)))
  positions <- match(unique_names(labels), unique_names(given), incomparables = NA)
  left <- setdiff(seq_along(given), positions)
  if (length(left) == 0L) {
    return(positions)
  }
  unknown <- given[left][!is.na(given[left]) & nzchar(given[left])]
  if (length(given) != length(labels)) {
    if (length(unknown) == 0L) check_length(given, argument, length(labels), unit)
    abort_argument(argument, "has names that no ", unit, " has: ", enumerate(unknown, "`"), ".")
  }
  open <- which(is.na(positions))
  if (length(unknown) > 0L && any(nzchar(labels[open]))) {
    warn(
      "names", "`", argument, "` has names that no ", unit, " has: ", enumerate(unknown, "`"),
      ". Their values are used, in order, for ", enumerate(labels[open], "`"), ". Check the names."
    )
  }
  replace(positions, open, left)
}

# The values in the order of the `labels`. With a `default`, they may name just some of those.
in_named_order <- function(values, labels, argument, unit, default = NULL) {
  given <- names(values)
  if (is.null(given) || is.null(labels) || identical(given, labels) || !is.atomic(values)) {
    return(values)
  }
  # One number for all may have a name by chance, as a quantile does.
  if (length(values) == 1L && !given %in% labels) {
    if (isTRUE(nzchar(given, TRUE)) && !endsWith(given, "%")) {
      warn(
        "names", "`", argument, "` has the name `", given, "`, which no ", unit, " has. ",
        "So its value is used for every ", unit, ". Check the name: they are ",
        enumerate(labels, "`"), "."
      )
    }
    return(unname(values))
  }
  if (is.null(default)) check_length(values, argument, length(labels), unit)
  positions <- name_positions(given, labels, argument, unit)
  replace(unname(values)[positions], is.na(positions), default %||% NA)
}

# A value named after a term goes to each of its `columns` that has no value of its own. `terms` has
# the term of each column.
spread_over_terms <- function(values, columns, terms) {
  is_term <- names(values) %in% setdiff(terms, columns)
  if (!any(is_term)) {
    return(values)
  }
  takes <- terms %in% names(values)[is_term] & !columns %in% names(values)
  c(values[!is_term], setNames(values[terms[takes]], columns[takes]))
}
