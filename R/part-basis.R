# The solver's coordinates, which model_basis() chooses, and the user's.

# The user's own coefficients as coordinates.
plain_basis <- function(p, machine) list(multiplier = rep(1, p + 1L), machine = machine)

# Both forms have p + 1 entries, with a zero in the place of an absent intercept.
to_basis <- function(basis, coefficients) {
  if (!is.null(basis$center)) coefficients[1L] <- sum(c(1, basis$center) * coefficients)
  coefficients / basis$multiplier
}

# `x` may also be a matrix, with a point in each column.
from_basis <- function(basis, x) {
  coefficients <- x * basis$multiplier
  if (!is.null(basis$center)) {
    terms <- c(1, -basis$center) * coefficients
    if (is.matrix(x)) coefficients[1L, ] <- colSums(terms) else coefficients[1L] <- sum(terms)
  }
  coefficients
}

pad_intercept <- function(basis, x) if (basis$intercept) x else c(0, x)

# The same for a square matrix with no intercept.
with_empty_border <- function(m) {
  out <- matrix(0, nrow(m) + 1L, nrow(m) + 1L)
  out[-1L, -1L] <- m
  out
}

drop_intercept <- function(basis, x) {
  if (basis$intercept) x else if (is.matrix(x)) x[-1L, -1L, drop = FALSE] else x[-1L]
}

# Which of the p + 1 coordinates are in the model and free of the penalty.
unpenalized <- function(basis) {
  replace(basis$penalty_weight * basis$penalty_scale == 0, 1L, basis$intercept)
}

columns_from_basis <- function(basis, m) {
  m <- m * drop_intercept(basis, basis$multiplier)
  if (basis$intercept) m[1L, ] <- m[1L, ] - crossprod(basis$center, m[-1L, , drop = FALSE])
  m
}

# The diagonal of a covariance in the basis, once it is in the user's units; see diagonal_of().
variances_from_basis <- function(basis, m, whole = TRUE) {
  multiplier <- drop_intercept(basis, basis$multiplier)
  variances <- diagonal_of(m, whole) * multiplier^2
  if (basis$intercept) {
    row <- multiplier * c(1, -basis$center)
    variances[1L] <- sum(row * times_plain(m, row))
  }
  variances
}

# From part_gram(), without the place of an absent intercept.
as_information <- function(gram, basis) {
  if (is.null(basis$eliminated)) {
    return(drop_intercept(basis, gram))
  }
  lapply(c(list(apart = basis$eliminated == 1L), gram), drop_intercept, basis = basis)
}
