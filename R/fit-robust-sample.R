# The rows on which the robust start is sought. They depend neither on the order of the rows nor on
# the random number stream.

# Evenly spaced in the order of y, and so stratified by it. `tiebreak` is only evaluated for ties.
# Returns the `rows` and the `weights` that they stand for.
systematic_sample <- function(y, tiebreak, weights, size) {
  sorted <- order(y, method = "radix")
  if (is.unsorted(y[sorted], strictly = TRUE)) sorted <- order(y, tiebreak, method = "radix")
  if (!is.null(weights)) sorted <- sorted[weights[sorted] > 0]
  if (length(sorted) <= size) {
    return(list(rows = sorted, weights = weights[sorted] %||% rep(1, length(sorted))))
  }
  total <- if (is.null(weights)) length(y) else sum(weights)
  marks <- (seq_len(size) - 0.5) * total / size
  at <- if (is.null(weights)) ceiling(marks) else findInterval(marks, cumsum(weights[sorted])) + 1L
  runs <- rle(sorted[at])
  list(rows = runs$values, weights = runs$lengths * total / size)
}

# Ties are broken by so many digits, since the last ones depend on where a row is stored.
tie_digits <- 12L

# `rate` is the number of rows wanted for each unit of weight.
part_sample <- function(part, scaling, rate) {
  given <- function(v) in_given_order(part, v)
  weights <- given(part$prior_weights)
  y <- given(if (is.null(part$rows$offset)) part$rows$y else part$rows$y - part$rows$offset)
  direction <- c(0, generic_direction(ncol(part$rows$x)))
  size <- ceiling(rate * if (is.null(weights)) length(y) else sum(weights))
  along <- function() signif(given(part_predict(part, scaling, direction, FALSE)), tie_digits)
  chosen <- systematic_sample(y, along(), weights, max(size, 1, na.rm = TRUE))
  list(
    x = materialize(part$rows$x[chosen$rows, , drop = FALSE]), y = y[chosen$rows],
    weights = chosen$weights, stretch = given(part$rows$stretch)[chosen$rows]
  )
}

# A list of `x`, `y` less the offset, `weights` and `stretch`, from all the parts.
robust_sample <- function(data, scaling, size) {
  rate <- if (data$used > size) size / data$weight else Inf
  parts <- over_parts(data, part_sample, scaling, rate)
  if (length(parts) == 1L) {
    return(parts[[1L]])
  }
  pooled <- lapply(c(y = "y", weights = "weights", stretch = "stretch"), function(name) {
    unlist(lapply(parts, `[[`, name))
  })
  x <- do.call(rbind, lapply(parts, `[[`, "x"))
  sorted <- order(pooled$y, signif(as.vector(x %*% generic_direction(data$p)), tie_digits))
  c(list(x = x[sorted, , drop = FALSE]), lapply(pooled, `[`, sorted))
}
