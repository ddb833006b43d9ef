# A shard's rows, from its source to a part that a fit can use. These run on its worker.

# A shard's `source` is a list of `x`, `y`, `weights` and `offset`, and its `frame` a data frame.
part_load <- function(part, source, read, encoding = NULL) {
  given <- read_source(source, read, encoding)
  if (is.data.frame(given)) {
    part$frame <- as.data.frame(given)
    about <- list(n = as.double(nrow(given)), p = -1, variables = names(given))
    if (!is.numeric(given[["x"]]) || is.null(given[["y"]]) || nrow(given) == 0L) {
      return(about)
    }
  } else if (!is.null(given) && !(is.list(given) && all(c("x", "y") %in% names(given)))) {
    abort_argument(
      "read", "must return a data frame, or a list of `x` and `y`, not ", describe(given), "."
    )
  }
  if (NROW(given$x) == 0L) {
    return(list(n = 0, p = -1))
  }
  rows <- list(x = given$x, weights = given[["weights"]], offset = given[["offset"]])
  # A data frame's columns are checked only if they are used in this way.
  if (is.null(part$frame)) rows <- do.call(check_rows, rows)
  part$source <- c(rows, list(y = given[["y"]]))
  list(
    n = as.double(NROW(rows$x)), p = as.double(NCOL(rows$x)), names = colnames(rows$x),
    variables = names(part$frame)
  )
}

# A worker in the C locale takes text to be in the driver's `encoding`.
read_source <- function(source, read, encoding) {
  given <- tryCatch(read(source), scrn_error_parse = function(e) if (!isTRUE(e$empty)) stop(e))
  if (is.null(native_encoding()) && !is.null(encoding)) with_encoding(given, encoding) else given
}

# Named columns are matched by name. Others are padded with zeros on the right.
part_widen <- function(part, p, names) {
  x <- part$source$x
  if (!is.null(colnames(x)) && !is.null(names) && !identical(colnames(x), names)) {
    absent <- c(setdiff(names, colnames(x)), setdiff(colnames(x), names))
    if (length(absent) > 0L) {
      abort_argument("x", "has no column ", enumerate(absent, "`"), " in some shards.")
    }
    if (anyDuplicated(names)) {
      abort_argument(
        "x", "has duplicate column names, in an order that differs between shards. ",
        "Have `read` give each column its own name."
      )
    }
    part$source$x <- x[, names, drop = FALSE]
  } else if (p > NCOL(x)) {
    x <- as_numeric_matrix(if (is.null(dim(x))) matrix(x) else x, "x")
    size <- c(nrow(x), p - ncol(x))
    zeros <- if (isS4(x)) Matrix::spMatrix(size[1L], size[2L]) else array(0, size)
    part$source$x <- as_numeric_matrix(cbind(x, zeros), "x")
  }
  NULL
}

# Sets the rows of the next fit: those of the source or of a formula's `model`, with the columns
# that `keep` marks. Returns some labels, if the family wants classes.
part_choose <- function(part, model, keep, with_labels) {
  choice <- list(model$id, keep)
  if (!identical(choice, part$choice)) {
    given <- if (is.null(model)) part$source else formula_rows(part, model)
    if (!is.null(keep)) given$x <- given$x[, keep, drop = FALSE]
    part$given <- c(check_rows(given$x, given$weights, given$offset), given["y"])
    part$rows <- NULL
    part$choice <- choice
  }
  if (with_labels && NCOL(part$given$y) == 1L) {
    distinct_labels(check_labels(part$given$y, nrow(part$given$x)))
  }
}

part_prepare <- function(part, family, classes) {
  given <- part$given
  response <- as_response(given$y, given$weights, family, nrow(given$x), function(labels) classes)
  new_part(given$x, response$y, response$weights, given$offset, part$rows$compressed, part)
  part$trials <- response$trials
  part$precision <- part$residuals <- NULL
  NULL
}
