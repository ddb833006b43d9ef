# Small helpers for lists and vectors.

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

# A copy of a value with some of its fields changed. Only its constructor may say which it has.
revise <- function(.value, ...) {
  fields <- length(.value)
  .value[...names()] <- list(...)
  if (length(.value) > fields) stop("There is no field `", names(.value)[fields + 1L], "`.")
  .value
}

without_first <- function(x, drop) if (drop) x[-1L] else x

without_first_row <- function(x, drop) if (drop) x[-1L, , drop = FALSE] else x

# A row with no weight counts for nothing, even outside the model's domain.
weigh <- function(weights, x) {
  product <- weights * x
  if (anyNA(product)) product[weights == 0] <- 0
  product
}

# Up to `size` of the positions 1 to n, spread evenly but with no period.
spread_rows <- function(n, size) {
  if (n <= size) seq_len(n) else unique(floor((seq_len(size) * golden_ratio) %% 1 * n) + 1)
}

golden_ratio <- (sqrt(5) - 1) / 2

# A direction in which vectors that differ are all but sure to.
generic_direction <- function(p) sqrt(seq_len(p) + golden_ratio)

elapsed <- function() proc.time()[["elapsed"]]

# By default, identical() would first copy both.
is_same_function <- function(f, g) identical(f, g, ignore.bytecode = FALSE, ignore.srcref = FALSE)

# A difference below this share of a spread can be the rounding of a long sum.
rounding_share <- 1e-9

# A difference below this share of a number is in its last digits.
last_digits <- 1e-13

# `box` has `lower` and `upper`, or is NULL.
into_box <- function(b, box) if (is.null(box)) b else pmin(pmax(b, box$lower), box$upper)
