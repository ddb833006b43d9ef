# The sums over a part's rows that make up the information.

# For a likelihood, the expected information and Pearson's statistic. Otherwise the Hessian of the
# summed loss, and the summed outer products of its rows' gradients.
part_information <- function(part, scaling, x, family, working = FALSE, edge = NULL) {
  delayedAssign("z", part_predict(part, scaling, x))
  y <- part$rows$y
  delayedAssign("weights", part_weights(part))
  shape <- loss_shape(scaling, part$rows$stretch)
  u <- if (!is.null(edge)) with_edge_weight(part$working, edge)
  part$working <- NULL
  if (is.null(u) && family$canonical) u <- part_evaluate(part, scaling, x)$curvature
  if (working || !is.null(family$likelihood)) {
    return(list(
      hessian = part_gram(part, scaling, u %||% weigh(weights, family$working_weight(z, y, shape))),
      pearson = if (is.na(family$dispersion)) part_pearson(part, scaling, x, family, z) else 0
    ))
  }
  list(
    hessian = part_gram(part, scaling, part_evaluate(part, scaling, x)$curvature),
    meat = part_gram(part, scaling, weigh(weights, family$slope(z, y, shape))^2)
  )
}

part_pearson <- function(part, scaling, x, family, z = part_predict(part, scaling, x)) {
  pearson_sum(family, z, part$rows$y, part_weights(part))
}

pearson_sum <- function(family, z, y, weights) {
  sum(weigh(weights, family$residual(z, y)^2 / family$variance(z)))
}

# The variance of the summed score, and the summed curvature. For a likelihood they are the same.
part_score_sums <- function(part, scaling, x, family) {
  if (!is.null(family$likelihood)) {
    return(rep(sum(part_evaluate(part, scaling, x)$curvature), 2L))
  }
  z <- part_predict(part, scaling, x)
  weights <- part_weights(part)
  c(
    sum((weights * family$slope(z, part$rows$y, scaling))^2),
    sum(weights * family$working_weight(z, part$rows$y, scaling))
  )
}

# A separated row's working weight is lost in the rounding of the others', and inverting their sum
# would spoil every variance. So such rows keep a little: together this share of the information,
# which leaves eight digits either way; and each at most so much over the dispersion, so that it
# still says next to nothing.
edge_share_of_all <- 1e-8
most_edge_information <- 1e-7

# The least working weight that a row with any weight gets. `sums(below)` is edge_sums() over all
# rows.
edge_weight <- function(sums, dispersion) {
  all <- sums(0)
  kept <- edge_share_of_all * all[["working"]]
  if (is.na(dispersion)) dispersion <- all[["pearson"]] / all[["used"]]
  most <- min(most_edge_information * dispersion, kept, na.rm = TRUE)
  min(kept / max(sums(min(kept / all[["used"]], most))[["edge"]], 1), most)
}

# `rows` has the `working` weights, which rows are `used`, and `pearson`'s statistic.
edge_sums <- function(rows, below) {
  c(
    working = sum(rows$working), used = sum(rows$used), pearson = rows$pearson,
    edge = if (below > 0) sum(rows$used & rows$working < below) else 0
  )
}

edge_rows <- function(working, prior, family, z, y) {
  pearson <- if (is.na(family$dispersion)) pearson_sum(family, z, y, prior) else 0
  list(working = working, used = prior > 0, pearson = pearson)
}

with_edge_weight <- function(rows, least) pmax.int(rows$working, least * rows$used)

# The same for local rows.
floored_weights <- function(working, prior, family, z, y) {
  rows <- edge_rows(working, prior, family, z, y)
  with_edge_weight(rows, edge_weight(function(below) edge_sums(rows, below), family$dispersion))
}

# Keeps the rows' working weights for part_information(), and gives the columns' moments under them.
part_keep_working <- function(part, scaling, x, family) {
  z <- part_predict(part, scaling, x)
  prior <- part_weights(part)
  working <- weigh(prior, family$working_weight(z, part$rows$y, NULL))
  part$working <- edge_rows(working, prior, family, z, part$rows$y)
  part_moments(part, scaling, working)
}

part_edge_sums <- function(part, below) edge_sums(part$working, below)

# a' m a for each row a, where m has any of the forms of base-symmetric.R. With a large factor it is
# a sum over m's few other columns, unless the whole matrix costs less than the rows do.
part_quadratic <- function(part, scaling, m) {
  width <- length(scaling$multiplier)
  entries <- if (!is.matrix(m)) row_costs(part$rows, as.double(nrow(part$rows$x)))[1L]
  if (is.matrix(m) || (width <= largest_matrix && width^2 < multiply_adds_per_entry * entries)) {
    m <- as_plain(m)
    return(part_forms(part, scaling, if (scaling$intercept) m else with_empty_border(m)))
  }
  m <- as_low_rank(m)
  along <- function(v) part_predict(part, scaling, pad_intercept(scaling, v), with_offset = FALSE)
  # No row has two of the columns at which the diagonal is not zero.
  forms <- along(sqrt(pmax.int(m$diagonal, 0)))^2
  for (k in seq_len(ncol(m$left))) forms <- forms + along(m$left[, k]) * along(m$right[, k])
  forms
}
