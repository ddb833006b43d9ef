# The matrices of inference. Each is a plain matrix, or has one of three forms that a large factor
# allows, in which nothing is as large as p x p:
# * A bordered matrix is diagonal among the eliminated columns, which its field `apart` marks. It
#   has that `diagonal`, and its other `columns`.
# * A bordered matrix's inverse has its `apart` and `columns`, the reciprocal `diagonal`, and the
#   `inner` inverse of the Schur complement.
# * A low-rank matrix is a `diagonal` plus `left` times the transpose of `right`.

# Multiply-adds that take the reference BLAS as long as a call of our own does.
least_compiled_product <- 2e4

# a b', by the compiled kernels where they pay for their call.
cross <- function(a, b) {
  if (as.double(length(a)) * dim(b)[1L] < least_compiled_product) {
    return(tcrossprod(a, b))
  }
  .Call(C_matrix_product, a, b, machine_settings(1L))
}

# NULL unless `a` is positive definite.
definite_inverse <- function(a) .Call(C_definite_inverse, a, NULL, machine_settings(1L))

diagonal_places <- function(m) seq.int(1, by = dim(m)[1L] + 1, length.out = dim(m)[1L])

add_diagonal <- function(m, d) {
  if (all(d == 0)) {
    return(m)
  }
  if (is.matrix(m)) {
    at <- diagonal_places(m)
    m[at] <- m[at] + d
    return(m)
  }
  own <- cbind(which(!m$apart), seq_len(ncol(m$columns)))
  m$columns[own] <- m$columns[own] + d[!m$apart]
  m$diagonal <- m$diagonal + d * m$apart
  m
}

# The columns of the identity that are not eliminated.
rest_of_identity <- function(bordered) {
  replace(0 * bordered$columns, cbind(which(!bordered$apart), seq_len(ncol(bordered$columns))), 1)
}

# How each coordinate follows the vectors `v` of the Schur complement's.
reach <- function(parts, v) {
  out <- -parts$diagonal * cross(parts$columns, t(v))
  out[!parts$apart, ] <- v
  out
}

as_low_rank <- function(m) {
  if (is.null(m$apart)) {
    return(m)
  }
  identity <- rest_of_identity(m)
  if (!is.null(m$inner)) {
    right <- identity - m$diagonal * m$columns
    return(list(diagonal = m$diagonal, left = reach(m, m$inner), right = right))
  }
  list(
    diagonal = m$diagonal, left = cbind(m$columns, identity),
    right = cbind(identity, m$columns * m$apart)
  )
}

# Of symmetric matrices; b may also be the transpose of a plain one.
times <- function(a, b) {
  if (is.matrix(a)) {
    return(cross(a, b))
  }
  a <- as_low_rank(a)
  b <- as_low_rank(b)
  through <- b$diagonal * a$right + cross(b$right, cross(t(a$right), t(b$left)))
  list(
    diagonal = a$diagonal * b$diagonal, left = cbind(a$left, a$diagonal * b$left),
    right = cbind(through, b$right)
  )
}

# Unless `whole`, a bordered matrix's inverse gives NA for the eliminated columns, which are nearly
# all the work.
diagonal_of <- function(m, whole = TRUE) {
  if (is.matrix(m)) {
    return(m[diagonal_places(m)])
  }
  if (!whole && !is.null(m$inner)) {
    return(replace(NA * m$diagonal, !m$apart, diagonal_of(m$inner)))
  }
  m <- as_low_rank(m)
  m$diagonal + rowSums(m$left * m$right)
}

trace_of_product <- function(a, b) if (is.matrix(a)) sum(a * b) else sum(diagonal_of(times(a, b)))

# m v, for a vector or a plain matrix v.
times_plain <- function(m, v) {
  if (is.matrix(m)) {
    return(m %*% v)
  }
  if (is.null(m$inner)) {
    return(m$diagonal * v + cross(m$left, cross(t(v), t(m$right))))
  }
  v <- as.matrix(v)
  reduced <- t(v[!m$apart, , drop = FALSE]) - t(crossprod(m$columns, m$diagonal * v))
  m$diagonal * v + reach(m, cross(m$inner, reduced))
}

as_plain <- function(m) {
  if (is.matrix(m)) {
    return(m)
  }
  check_matrix_fits(length(m$diagonal), "object", "summary() and confint() do not need it.")
  m <- as_low_rank(m)
  add_diagonal(cross(m$left, m$right), m$diagonal)
}

# A pivot below the first share of its diagonal entry is lost in the rounding of a Gram matrix. One
# of a Schur complement is a difference, and has lost its digits below the second.
resolved_pivot <- 1e-11
least_pivot <- 1e-9

# The `inverse`, or where that does not exist the pseudo-inverse with a basis of the `null` space.
# A bordered matrix's columns that are `unknown` have no information at all.
invert <- function(a, singular = FALSE, size = NULL) {
  if (!is.matrix(a)) {
    return(invert_bordered(a, singular))
  }
  inverse <- if (!singular) definite_inverse(a)
  if (!is.null(inverse)) {
    return(list(inverse = inverse))
  }
  spectrum <- eigen(a, symmetric = TRUE)
  kept <- spectrum$values > resolved_pivot * max(abs(spectrum$values), size)
  vectors <- spectrum$vectors[, kept, drop = FALSE]
  list(
    inverse = cross(vectors, t(t(vectors) / spectrum$values[kept])),
    null = spectrum$vectors[, !kept, drop = FALSE]
  )
}

# A bordered matrix's inverse but for its `inner`, with the Schur `complement` of the diagonal
# block, the `size` of its diagonal before that, and the columns that are `unknown`.
eliminate <- function(bordered) {
  inverse <- replace(1 / bordered$diagonal, !bordered$diagonal > 0, 0)
  rest <- bordered$columns[!bordered$apart, , drop = FALSE]
  list(
    apart = bordered$apart, columns = bordered$columns, diagonal = inverse,
    complement = rest - weighted_gram(bordered$columns, inverse), size = diagonal_of(rest),
    unknown = bordered$apart & inverse == 0
  )
}

# x' diag(u) x
weighted_gram <- function(x, u = rep(1, nrow(x))) {
  rows <- list(x = x, multiplier = rep(1, ncol(x) + 1L))
  .Call(C_rows_gram, rows, u, machine_settings())[-1L, -1L, drop = FALSE]
}

has_digits <- function(inverse, size) {
  !is.null(inverse) && all(diagonal_of(inverse) * size < 1 / least_pivot)
}

invert_bordered <- function(bordered, singular) {
  parts <- eliminate(bordered)
  inner <- list(inverse = if (!singular && !any(parts$unknown)) definite_inverse(parts$complement))
  if (length(parts$size) == 0L) {
    inner$inverse <- parts$complement
  } else if (!has_digits(inner$inverse, parts$size)) {
    inner <- invert(parts$complement, TRUE, max(parts$size))
  }
  list(
    inverse = c(parts[c("apart", "columns", "diagonal")], list(inner = inner$inverse)),
    null = if (!is.null(inner$null)) reach(parts, inner$null), unknown = parts$unknown
  )
}

# Whether the matrices of p coefficients, of which so many are `eliminated`, are small enough to
# form.
bordered_fits <- function(p, eliminated) {
  as.double(p) * (p - eliminated) <= as.double(largest_matrix)^2
}

# The rows and columns to `keep`, of a plain or a bordered matrix.
submatrix <- function(m, keep) {
  if (all(keep)) {
    return(m)
  }
  if (is.matrix(m)) {
    return(m[keep, keep, drop = FALSE])
  }
  list(
    apart = m$apart[keep], diagonal = m$diagonal[keep],
    columns = m$columns[keep, keep[!m$apart], drop = FALSE]
  )
}

scaled_by <- function(m, factor) {
  if (is.matrix(m)) {
    return(factor * m)
  }
  revise(m, diagonal = factor * m$diagonal, columns = factor * m$columns)
}

# A function that solves with a plain or a bordered matrix; NULL unless that is positive definite.
definite_solver <- function(a) {
  if (is.matrix(a)) {
    factor <- tryCatch(chol(a), error = function(e) NULL)
    return(if (!is.null(factor)) {
      function(v) backsolve(factor, backsolve(factor, v, transpose = TRUE))
    })
  }
  parts <- eliminate(a)
  parts$inner <- if (!any(parts$unknown)) definite_inverse(parts$complement)
  if (!is.null(parts$inner)) function(v) c(times_plain(parts, v))
}
