# Each check returns its argument, in the form that the C code takes.

is_number <- function(x) is.numeric(x) && length(x) == 1L && !is.na(x)

is_string <- function(x) is.character(x) && length(x) == 1L && !is.na(x) && nzchar(x)

check_number <- function(x, argument, wanted = "a finite number", holds = is.finite(x)) {
  if (!is_number(x) || !holds) {
    abort_argument(argument, "must be ", wanted, ", not ", describe(x), ".")
  }
  as.double(x)
}

check_positive <- function(x, argument) {
  check_number(x, argument, "a positive number", x > 0 && is.finite(x))
}

check_nonnegative <- function(x, argument) {
  check_number(x, argument, "a number that is zero or more", x >= 0 && is.finite(x))
}

check_share <- function(x, argument) {
  check_number(x, argument, "a number above 0 and at most 1", x > 0 && x <= 1)
}

check_level <- function(x, argument = "level") {
  check_number(x, argument, "a number between 0 and 1", x > 0 && x < 1)
}

check_count <- function(x, argument, least = 1L, most = .Machine$integer.max - 1L) {
  as.integer(check_number(
    x, argument, paste("a whole number from", least, "to", most),
    x >= least && x <= most && x == round(x)
  ))
}

check_flag <- function(x, argument) {
  if (!is.logical(x) || length(x) != 1L || is.na(x)) {
    abort_argument(argument, "must be TRUE or FALSE, not ", describe(x), ".")
  }
  x
}

check_function <- function(x, argument) {
  if (!is.null(x) && !is.function(x)) {
    abort_argument(argument, "must be a function, not ", describe(x), ".")
  }
  x
}

# As match.arg(), the vector of choices means the first. So does an earlier release's shorter one.
is_default_choice <- function(x, choices) length(x) > 1L && identical(x, choices[seq_along(x)])

check_choice <- function(x, argument, choices) {
  found <- if (is.character(x) && length(x) == 1L) pmatch(x, choices) else NA
  if (!is.na(found)) {
    return(choices[found])
  }
  if (!is_default_choice(x, choices)) {
    abort_argument(
      argument, "must be one of ", enumerate(choices, "\"", 10L), ", not ", describe(x), "."
    )
  }
  choices[1L]
}

check_length <- function(x, argument, n, unit) {
  if (length(x) != n) {
    abort_argument(
      argument, "must have length ", n, ", one value for each ", unit, ", not ", length(x), "."
    )
  }
  x
}

# Finite numbers. With `n`, that many; with `recycle`, one number serves for all.
check_vector <- function(x, argument, n = NULL, unit = "row", recycle = FALSE) {
  if (is.object(x)) x <- by_value(x)
  if (!is.numeric(x) || length(x) == 0L) {
    abort_argument(argument, "must be a numeric vector, not ", describe(x), ".")
  }
  if (recycle && length(x) == 1L) x <- rep_len(x, n)
  if (!is.null(n)) check_length(x, argument, n, unit)
  x <- as.double(x)
  if (!is.finite(sum(x)) && !all(is.finite(x))) {
    bad <- which(!is.finite(x))[1L]
    abort_argument(argument, "must be finite, but element ", bad, " is ", x[bad], ".")
  }
  x
}

check_no_negatives <- function(x, argument) {
  if (min(x) < 0) {
    bad <- which(x < 0)[1L]
    abort_argument(argument, "must not be negative, but element ", bad, " is ", x[bad], ".")
  }
  x
}

check_no_dots <- function(...) {
  if (...length() > 0L) {
    name <- c(...names(), "")[1L]
    abort_argument(if (nzchar(name)) name else "...", "is not an argument of this function.")
  }
}

# The most rows of a square matrix that we form: a few copies of it take about 3 GB.
largest_matrix <- 10000L

check_matrix_fits <- function(n, argument, instead) {
  if (n > largest_matrix) {
    abort_argument(
      argument, "needs a ", n, " x ", n, " matrix, and the limit is ", largest_matrix, " x ",
      largest_matrix, ". ", instead,
      kind = "size"
    )
  }
}

# The most entries of a dense model matrix that we form: a few copies take about 12 GB.
largest_design <- 5e8

check_dense_fits <- function(n, p, argument, instead) {
  if (as.double(n) * p > largest_design) {
    abort_argument(
      argument, "needs a dense matrix of ", count_of(n, "row"), " and ", count_of(p, "column"),
      ". ", instead,
      kind = "size"
    )
  }
}
