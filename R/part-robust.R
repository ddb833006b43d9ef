# What the robust estimator asks of a part; see part-rows.R.

# Keeps the residuals, for the functions below.
part_residuals <- function(part, scaling, x) {
  part$residuals <- part$residuals %||% numeric(length(part$rows$y))
  .Call(
    C_rows_residuals, c(part$rows, scaling), list(x = x, into = part$residuals), scaling$machine
  )
}

part_bisquare <- function(part, scaling, scale) {
  .Call(
    C_bisquare_sum, part$residuals, list(weights = part$prior_weights, scale = scale),
    scaling$machine
  )
}

# which(abs(residuals) > size), without its garbage of two numbers for each row.
residuals_beyond <- function(part, size) .Call(C_positions_beyond, part$residuals, size)

# Takes all weight from the rows with residuals beyond `cutoff`, and counts them.
part_exclude <- function(part, cutoff) {
  prior <- part$prior_weights
  out <- if (cutoff < Inf) residuals_beyond(part, cutoff) else integer()
  if (!is.null(prior)) out <- out[prior[out] > 0]
  order <- part$rows$compressed$order
  part$excluded <- if (is.null(order)) out else sort(order[out])
  part$rows["weights"] <- list(prior)
  if (length(out) > 0L) part$rows$weights <- replace(part_weights(part), out, 0)
  length(out)
}

part_count_excluded <- function(part) length(part$excluded)

part_keep_tail <- function(part, least) {
  far <- residuals_beyond(part, least)
  part$tail <- list(size = abs(part$residuals[far]), weights = part$prior_weights[far])
  NULL
}

part_tail_weight <- function(part, threshold) {
  beyond <- part$tail$size > threshold
  sum(part$tail$weights[beyond] %||% beyond)
}

# Makes the weights act on the residuals, and each row with any weight count once.
part_use_precision <- function(part) {
  weights <- part$prior_weights
  if (!is.null(weights)) {
    part$precision <- part$given_weights
    part$rows$stretch <- sqrt(weights + (weights == 0))
    part$rows$weights <- part$prior_weights <- as.double(weights > 0)
    part$given_weights <- in_given_order(part, part$prior_weights)
  }
  NULL
}
