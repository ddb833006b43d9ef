# A start for a large factor. The levels of a panel differ by orders of magnitude, and their means
# put them near their estimates.

with_levels_placed <- function(problem) {
  data <- problem$data
  is_free <- all(problem$spec$lambda * problem$spec$penalty_factor[data$eliminated] == 0)
  if (is.null(data$eliminated) || !is_free || !all(data$categorical[data$eliminated]) ||
        !problem$plan$adaptive || !is_convex(problem)) {
    return(problem)
  }
  scaling <- plain_scaling(data$p, data$machine)
  scaling[c("loss", "scale")] <- list(problem$loss$kernel, 1)
  start <- problem$solution$coefficients
  placed <- start + level_shifts(problem, scaling)
  loss <- function(at) sum_over_parts(data, part_value, scaling, at)
  if (isTRUE(loss(placed) < loss(start))) starting_at(problem, placed) else problem
}

# The first level's weight is a difference, and this share of all the weight is its rounding.
unweighted_share <- 1e-12

# What takes each level's mean fitted value to its mean response.
level_shifts <- function(problem, scaling) {
  data <- problem$data
  link <- data$family$link
  sums <- sum_over_parts(data, part_level_sums, scaling, problem$solution$coefficients, link)
  block <- c(FALSE, data$eliminated)
  # The rows outside the block come first.
  sums <- rbind(sums[1L, ] - colSums(sums[block, ]), sums[block, ])
  z <- suppressWarnings(link$linkfun(c(sums[, 2:3]) / sums[, 1L]))
  shift <- c(matrix(z, ncol = 2L) %*% c(1, -1))
  shift[!is.finite(shift) | sums[, 1L] <= unweighted_share * data$weight] <- 0
  base <- if (problem$spec$intercept) shift[1L] else 0
  replace(c(base, numeric(data$p)), block, shift[-1L] - base)
}

# Each column's sums of the weights, and of them times the responses and the fitted values.
part_level_sums <- function(part, scaling, coefficients, link) {
  weights <- part_weights(part)
  fitted <- link$linkinv(part_predict(part, scaling, coefficients))
  each <- list(weights, weights * part$rows$y, weigh(weights, fitted))
  vapply(each, part_correlate, scaling$multiplier, part = part, scaling = scaling)
}
