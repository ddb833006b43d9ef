# A start and a scaling for a factor too large for a dense Hessian.
#
# Lanczos steps are as many as the Hessian's diagonal is uneven, and the levels of a panel differ by
# orders of magnitude. Their means put them near their estimates, and there the curvature evens it.

with_levels_placed <- function(problem) {
  data <- problem$data
  plan <- problem$plan
  by_lanczos <- plan$matrix_free && plan$adaptive && !is_kinked(problem$spec)
  if (!by_lanczos || is.null(data$apart) || !is_convex(problem)) {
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
  moments <- Reduce(join_moments, over_parts(data, part_curvature_moments, basis, start))
  # As a share of the curvature that the units suppose.
  typical <- data$weight * data$units[["loss"]] / data$units[["z"]]^2
  mean <- moments$mean * if (problem$spec$intercept) 1 else sqrt(moments$weight / typical)
  scaling <- list(mean = mean, sd = sqrt(moments$squares / typical))
  if (all(is.finite(scaling$sd))) problem$data$scaling <- scaling
  starting_at(problem, start)
}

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
  shift[!is.finite(shift) | sums[, 1L] <= 1e-12 * data$weight] <- 0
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
