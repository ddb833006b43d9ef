# Where the last run starts.

# The problem with a solution to run from, and with the defaults that depend on the data. With no
# `start` of the user's, easier models lead up to it, if its run can have stages.
with_start <- function(problem, start) {
  check_centering(problem$data, problem$spec)
  problem <- with_response_sd(problem)
  staged <- problem$plan$adaptive && is.null(start) && problem$plan$control$output == "last"
  if (!is.null(start)) {
    start <- check_vector(start, "start", problem$data$p + problem$spec$intercept, "coefficient")
    problem <- starting_at(problem, pad_intercept(problem$spec, start))
  }
  if (is_robust(problem$data$family)) problem <- with_robust_start(problem, staged)
  if (is.null(problem$spec$gamma)) problem <- with_spec(problem, gamma = default_gamma(problem))
  if (is.null(problem$solution)) problem <- starting_at(problem, null_start(problem))
  if (staged && is_penalized(problem$spec)) continue_in_gamma(problem) else problem
}

continue_in_gamma <- function(problem) {
  for (gamma in penalty_of(problem$spec)$stages(problem$spec$gamma)) {
    if (problem$solution$halted) break
    problem$solution <- solve_model(with_spec(problem, gamma = gamma), loose = loose_gain)
  }
  problem
}

# Sparse columns are centred by subtracting sums, which lose ten digits at so many deviations.
most_sparse_mean <- 1e5

lost_by_centering <- function(data) data$sd > 0 & abs(data$mean) > most_sparse_mean * data$sd

check_centering <- function(data, spec) {
  if (data$sparse && spec$intercept && any(lost_by_centering(data))) {
    column <- which.max(lost_by_centering(data))
    abort_argument(
      "x", "is sparse, and column ", data$names[column] %||% column,
      " varies too little relative to its mean; centre it."
    )
  }
}

# A useful fit to two classes has about this share of the null model's curvature.
fitted_share <- 0.6

# The loss's curvature sets the scale of gamma, and is known once the family has settled its own.
default_gamma <- function(problem) {
  curvature <- typical_curvature(problem)
  penalty_of(problem$spec)$default_gamma(if (isTRUE(curvature > 0)) curvature else 1)
}

typical_curvature <- function(problem) {
  data <- problem$data
  if (data$family$has_scale) {
    return(1 / problem$spec$scale^2)
  }
  scaling <- model_scaling(with_spec(problem, lambda = 0))
  x <- to_scaled(scaling, null_start(problem))
  curvature <- sum_over_parts(data, part_score_sums, scaling, x, data$family)[2L] / data$weight
  if (data$family$response$has_classes) curvature * fitted_share else curvature
}
