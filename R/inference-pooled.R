# The robust family's covariance.
#
# A plain sandwich takes each row's curvature and squared slope as their expectations. That holds
# under unequal variances, but is far too noisy for a coefficient that rests on few rows. So each
# row's terms are mixed with the means over all rows, the more so the higher its leverage.

# The means count as this many rows beside the 1 / leverage that share a row's coefficients. It is
# about where a sandwich's own error stops mattering to a test.
pooled_rows <- 30

# They count for less in proportion as the p-value for equal variances falls below this.
doubtful_chance <- 0.5

# A row that shares its coefficient with one other has nothing else to go by, and borrows in full.
rare_leverage <- 0.5

# Returns the `hessian`, the `meat`, and the `df` for tests.
pooled_sandwich <- function(data, scaling, x, penalty) {
  sums <- sum_over_parts(data, part_pooled_sums, scaling, x, data$family)
  gram <- drop_intercept(scaling, add_diagonal(sums$gram, penalty))
  # Rounding can let a singular matrix be factorised.
  singular <- any(says_nothing(data, scaling)) || any(dependent_columns(gram, data$machine))
  inverse <- invert(gram, singular)$inverse
  fitted <- sum(inverse * drop_intercept(scaling, sums$gram))
  if (!scaling$intercept) inverse <- with_empty_border(inverse)
  totals <- as.list(sums$totals)
  pooled <- c(curvature = totals$curvature, square = totals$square) / totals$kept
  chance <- chance_of_equal_variances(data, scaling, inverse, fitted)
  pooled[["trust"]] <- min(chance / doubtful_chance, 1)
  mixed <- sum_over_parts(data, part_mixed_terms, scaling, pooled)
  # Huber's (1981) factor for the noise in the curvatures, and the usual one for fitted residuals.
  # A row counts for as much as it keeps of its weight.
  df <- max(totals$kept_rows - fitted, 0)
  variation <- totals$weight * totals$curvature_square / totals$curvature^2 - 1
  inflation <- (1 + fitted / totals$rows * variation)^2 * totals$kept_rows / df
  list(
    hessian = drop_intercept(scaling, mixed$hessian),
    meat = drop_intercept(scaling, mixed$meat) * inflation, df = if (df > 0) df else NaN
  )
}

# The p-value of two tests like Koenker's (1981): whether the weight that rows keep falls with their
# leverage, and whether it changes along the columns.
chance_of_equal_variances <- function(data, scaling, inverse, fitted) {
  sums <- sum_over_parts(data, part_variance_sums, scaling, inverse)
  products <- sums$products
  n <- products[1L, 1L]
  spread <- products[-1L, -1L] - tcrossprod(products[-1L, 1L]) / n
  by_leverage <- pnorm(sqrt(n) * spread[1L, 2L] / sqrt(prod(pmax.int(diag(spread), 0))))
  mean_kept <- products[1L, 2L] / n
  score <- sums$along[, 2L] - mean_kept * sums$along[, 1L]
  statistic <- mean_kept * sum(score * (inverse %*% score)) / (spread[1L, 1L] / n)
  by_columns <- pchisq(statistic, max(fitted - scaling$intercept, 1), lower.tail = FALSE)
  min(2 * c(by_leverage, by_columns), 1, na.rm = TRUE)
}

# Adds their leverages to the rows' terms.
part_variance_sums <- function(part, scaling, inverse) {
  rows <- part$unit_terms
  leverage <- weigh(rows$weights, rows$unit * pmax.int(part_forms(part, scaling, inverse), 0))
  part$unit_terms <- c(rows, list(leverage = leverage))
  used <- as.double(rows$weights > 0)
  along <- function(u) part_correlate(part, scaling, sqrt(rows$weights * rows$unit) * u)
  list(
    products = crossprod(used * cbind(1, rows$kept, sqrt(leverage))),
    along = cbind(along(1), along(rows$kept))
  )
}

# Each row's terms in units of its own scale, and that `unit` squared.
part_unit_terms <- function(part, scaling, x, family) {
  shape <- loss_shape(scaling, part$rows$stretch)
  z <- part_predict(part, scaling, x)
  weights <- part_weights(part)
  unit <- 1 / shape$scale^2
  list(
    weights = weights, unit = unit,
    kept = weigh(weights > 0, family$working_weight(z, part$rows$y, shape) / unit),
    square = weigh(weights > 0, family$slope(z, part$rows$y, shape)^2 / unit),
    curvature = part_evaluate(part, scaling, x)$curvature / unit / (weights + (weights == 0))
  )
}

# Keeps the rows' terms, until part_mixed_terms() has used them.
part_pooled_sums <- function(part, scaling, x, family) {
  rows <- part$unit_terms <- part_unit_terms(part, scaling, x, family)
  total <- function(v) sum(rows$weights * v)
  list(gram = part_gram(part, scaling, rows$weights * rows$kept * rows$unit), totals = c(
    rows = sum(rows$weights > 0), kept_rows = sum(rows$kept), weight = total(1),
    kept = total(rows$kept),
    curvature = total(rows$curvature), curvature_square = total(rows$curvature^2),
    square = total(rows$square)
  ))
}

part_mixed_terms <- function(part, scaling, pooled) {
  rows <- part$unit_terms
  part$unit_terms <- NULL
  leverage <- rows$leverage
  trust <- pmax.int(pooled[["trust"]], pmin.int(leverage / rare_leverage, 1)^2)
  own <- 1 / (1 + pooled_rows * trust * leverage)
  # The less a row borrows, the more its residual's shrinkage is undone, as in HC3.
  rows$square <- rows$square / (1 - pmin.int(rows$kept * leverage, rare_leverage))^(2 * (1 - trust))
  mixed <- function(name) rows$unit * (own * rows[[name]] + (1 - own) * rows$kept * pooled[[name]])
  list(
    hessian = part_gram(part, scaling, rows$weights * mixed("curvature")),
    meat = part_gram(part, scaling, rows$weights^2 * mixed("square"))
  )
}
