# The solver's coordinates, which model_scaling() chooses, and the user's.

# The user's own coefficients as coordinates.
plain_scaling <- function(p, machine) list(multiplier = rep(1, p + 1L), machine = machine)

# Both forms have p + 1 entries, with a zero in the place of an absent intercept.
to_scaled <- function(scaling, coefficients) {
  if (!is.null(scaling$center)) coefficients[1L] <- sum(c(1, scaling$center) * coefficients)
  with_centers(scaling, coefficients, 1) / scaling$multiplier
}

# With several predictors, each of the `spans` is an intercept, and the first and the number of the
# coefficients whose centres it takes up. Positions are from 0.
with_centers <- function(scaling, b, sign) {
  for (span in seq_len(length(scaling$spans) / 3)) {
    at <- scaling$spans[, span]
    slopes <- at[2L] + seq_len(at[3L])
    if (is.matrix(b)) {
      shift <- crossprod(scaling$span_centers[slopes], b[slopes, , drop = FALSE])
      b[at[1L] + 1L, ] <- b[at[1L] + 1L, ] + sign * shift
    } else {
      b[at[1L] + 1L] <- b[at[1L] + 1L] + sign * sum(scaling$span_centers[slopes] * b[slopes])
    }
  }
  b
}

# `x` may also be a matrix, with a point in each column.
from_scaled <- function(scaling, x) {
  coefficients <- x * scaling$multiplier
  if (!is.null(scaling$center)) {
    terms <- c(1, -scaling$center) * coefficients
    if (is.matrix(x)) coefficients[1L, ] <- colSums(terms) else coefficients[1L] <- sum(terms)
  }
  with_centers(scaling, coefficients, -1)
}

pad_intercept <- function(scaling, x) if (scaling$intercept) x else c(0, x)

# The same for a square matrix with no intercept.
with_empty_border <- function(m) {
  out <- matrix(0, nrow(m) + 1L, nrow(m) + 1L)
  out[-1L, -1L] <- m
  out
}

drop_intercept <- function(scaling, x) {
  if (scaling$intercept) x else if (is.matrix(x)) x[-1L, -1L, drop = FALSE] else x[-1L]
}

# Which of the p + 1 coordinates are in the model and free of the penalty.
unpenalized <- function(scaling) {
  replace(scaling$penalty_weight * scaling$penalty_scale == 0, 1L, scaling$intercept)
}

columns_from_scaled <- function(scaling, m) {
  m <- m * drop_intercept(scaling, scaling$multiplier)
  if (scaling$intercept) m[1L, ] <- m[1L, ] - crossprod(scaling$center, m[-1L, , drop = FALSE])
  m
}

# The diagonal of a covariance in the scaling, once it is in the user's units; see diagonal_of().
variances_from_scaled <- function(scaling, m, whole = TRUE) {
  multiplier <- drop_intercept(scaling, scaling$multiplier)
  variances <- diagonal_of(m, whole) * multiplier^2
  if (scaling$intercept) {
    row <- multiplier * c(1, -scaling$center)
    variances[1L] <- sum(row * times_plain(m, row))
  }
  variances
}

# From part_gram(), without the place of an absent intercept.
as_information <- function(gram, scaling) {
  if (is.null(scaling$eliminated)) {
    return(drop_intercept(scaling, gram))
  }
  lapply(c(list(apart = scaling$eliminated == 1L), gram), drop_intercept, scaling = scaling)
}
