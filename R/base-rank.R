# Which columns of a Gram matrix, plain or bordered, depend on earlier ones.

dependent_columns <- function(gram, machine, least = resolved_pivot) {
  if (is.matrix(gram)) {
    return(.Call(C_dependent_columns, gram, least, machine))
  }
  parts <- eliminate(gram)
  null <- null_space(parts$complement, parts$size, least, machine)
  parts$unknown | if (ncol(null) > 0L) last_entries(reach(parts, null), machine) else FALSE
}

# The same among the `chosen` columns alone.
dependent_among <- function(gram, chosen, ...) {
  chosen[chosen] <- dependent_columns(submatrix(gram, chosen), ...)
  chosen
}

# A basis for that of a positive semidefinite `a`, whose entries are as exact as those of a matrix
# with the diagonal `size` would be.
null_space <- function(a, size, least, machine) {
  pivots <- diagonal_of(.Call(C_cholesky_rows, a, least, machine))^2
  if (all(pivots > least * size)) {
    return(matrix(0, length(size), 0L))
  }
  root <- sqrt(size + (size == 0))
  factor <- suppressWarnings(chol(a / tcrossprod(root), pivot = TRUE, tol = least))
  # LAPACK takes the first pivot whatever its size.
  first <- seq_len(attr(factor, "rank") * (factor[1L]^2 > least))
  rest <- setdiff(seq_along(size), first)
  null <- diag(length(rest))
  if (length(first) > 0L) {
    null <- rbind(-backsolve(factor, factor[first, rest, drop = FALSE], length(first)), null)
  }
  null[order(attr(factor, "pivot")), , drop = FALSE] / root
}

# In a basis of the null space whose vectors all end in different places, those places. They are
# the columns that depend on earlier ones.
last_entries <- function(null, machine) {
  .Call(C_last_independent, t(null), null_rounding * max(abs(null)), machine)
}

# Entries of a null vector below this share of the largest are its rounding.
null_rounding <- 1e-7
