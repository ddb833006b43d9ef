is_sparse <- function(x) isS4(x) && methods::is(x, "sparseMatrix")

holds_numbers <- function(x) is.numeric(x) || is.logical(x)

# A double matrix or a sound dgCMatrix, without a copy if it is one already.
as_numeric_matrix <- function(x, argument) {
  x <- if (is.data.frame(x)) columns_by_value(x) else by_value(x)
  if (is_design(x) || (is.double(x) && is.matrix(x))) {
    return(x)
  }
  if (is_sparse(x)) {
    return(as_compressed_columns(x, argument))
  }
  if (isS4(x) && methods::is(x, "Matrix")) x <- as.matrix(x)
  if (is.data.frame(x) && all(vapply(x, holds_numbers, NA))) {
    x <- data.matrix(x)
  }
  if (!is.matrix(x) || !holds_numbers(x)) {
    abort_argument(argument, "must be a numeric matrix, dense or sparse, not ", describe(x), ".")
  }
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

as_compressed_columns <- function(x, argument) {
  if (class(x)[1L] != "dgCMatrix") {
    # Matrix's conversions trust the slots.
    tryCatch(methods::validObject(x), error = function(e) {
      abort_argument(argument, "is a malformed sparse matrix: ", conditionMessage(e))
    })
    x <- methods::as(methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix"), "dMatrix")
  }
  if (!.Call(C_sparse_is_valid, x)) {
    abort_argument(argument, "is a malformed dgCMatrix: its slots do not agree with each other.")
  }
  x
}

stored_entries <- function(x) if (isS4(x)) x@x else x

# A Hessian from differences has about three digits in each entry's own size, and rounding leaves
# this share of the largest.
asymmetry <- c(own = 1e-3, largest = 1e-10)

# The symmetric part of a square matrix. Differences that rounding cannot explain are an error.
as_symmetric <- function(x, argument, kind = "argument") {
  flip <- if (isS4(x)) Matrix::t else t
  difference <- x - flip(x)
  if (!any(stored_entries(difference) != 0, na.rm = TRUE)) {
    return(x)
  }
  at <- if (isS4(x)) Matrix::which(difference != 0, TRUE) else which(difference != 0, TRUE)
  entry <- x[at]
  mirror <- x[at[, 2:1, drop = FALSE]]
  root <- sqrt(abs(if (isS4(x)) Matrix::diag(x) else diag(x)))
  size <- abs(entry) + abs(mirror) + root[at[, 1L]] * root[at[, 2L]]
  allowed <- asymmetry[["own"]] * size + asymmetry[["largest"]] * max(abs(stored_entries(x)))
  bad <- which(abs(entry - mirror) > allowed)[1L]
  if (!is.na(bad)) {
    abort_argument(
      argument, "is not symmetric: entry [", toString(at[bad, ]), "] is ", format(entry[bad]),
      ", but [", toString(at[bad, 2:1]), "] is ", format(mirror[bad]), ".",
      kind = kind
    )
  }
  x / 2 + flip(x) / 2
}

is_design <- function(x) inherits(x, "scrn_design")

with_intercept <- function(x, intercept) {
  if (intercept) cbind("(Intercept)" = rep(1, nrow(x)), x) else x
}
