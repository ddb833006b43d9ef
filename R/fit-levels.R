# A start and a scaling for a large factor.
#
# The levels of a panel differ by orders of magnitude, and their means put them near their
# estimates. Lanczos steps are as many as the Hessian's diagonal is uneven, and the curvature there
# evens it.

with_levels_placed <- function(problem) {
  data <- problem$data
  plan <- problem$plan
  by_lanczos <- plan$matrix_free && plan$adaptive && !is_kinked(problem$spec)
  if (is.null(data$apart) || !(plan$eliminates || by_lanczos) || !is_convex(problem)) {
    return(problem)
  }
  basis <- plain_basis(data$p, data$machine)
  basis[c("loss", "scale")] <- list(problem$loss$kernel, 1)
  start <- problem$solution$coefficients
  is_free <- all(problem$spec$lambda * problem$spec$penalty_factor[data$apart] == 0)
  if (is_free && all(data$categorical[data$apart])) {
    placed <- start + level_shifts(problem, basis)
    loss <- function(at) sum_over_parts(data, part_value, basis, at)
    if (isTRUE(loss(placed) < loss(start))) start <- placed
  }
  if (by_lanczos) problem$data$scaling <- curvature_scaling(problem, basis, start)
  starting_at(problem, start)
}

# The columns' moments under the curvature at these coefficients, or their own if that overflows.
curvature_scaling <- function(problem, basis, coefficients) {
  data <- problem$data
  moments <- Reduce(join_moments, over_parts(data, part_curvature_moments, basis, coefficients))
  # As a share of the curvature that the units suppose.
  typical <- data$weight * data$units[["loss"]] / data$units[["z"]]^2
  mean <- moments$mean * if (problem$spec$intercept) 1 else sqrt(moments$weight / typical)
  scaling <- list(mean = mean, sd = sqrt(moments$squares / typical))
  if (all(is.finite(scaling$sd))) scaling else data[c("mean", "sd")]
}

# The first level's weight is a difference, and this share of all the weight is its rounding.
unweighted_share <- 1e-12

# What takes each level's mean fitted value to its mean response.
level_shifts <- function(problem, basis) {
  data <- problem$data
  link <- data$family$link
  sums <- sum_over_parts(data, part_level_sums, basis, problem$solution$coefficients, link)
  block <- c(FALSE, data$apart)
  # The rows outside the block come first.
  sums <- rbind(sums[1L, ] - colSums(sums[block, ]), sums[block, ])
  z <- suppressWarnings(link$linkfun(c(sums[, 2:3]) / sums[, 1L]))
  shift <- c(matrix(z, ncol = 2L) %*% c(1, -1))
  shift[!is.finite(shift) | sums[, 1L] <= unweighted_share * data$weight] <- 0
  base <- if (problem$spec$intercept) shift[1L] else 0
  replace(c(base, numeric(data$p)), block, shift[-1L] - base)
}

# Each column's sums of the weights, and of them times the responses and the fitted values.
part_level_sums <- function(part, basis, coefficients, link) {
  weights <- part_weights(part)
  fitted <- link$linkinv(part_predict(part, basis, coefficients))
  each <- list(weights, weights * part$rows$y, weigh(weights, fitted))
  vapply(each, part_correlate, basis$multiplier, part = part, basis = basis)
}

part_curvature_moments <- function(part, basis, coefficients) {
  part_moments(part, basis, part_evaluate(part, basis, coefficients)$curvature)
}
