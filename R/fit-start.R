# Where to start when the user does not say.

continue_in_gamma <- function(data, spec, plan, state) {
  for (gamma in if (is_penalized(spec)) penalty_of(spec)$stages(spec$gamma)) {
    if (isTRUE(state$halted)) break
    state <- solve_model(data, replace(spec, "gamma", gamma), plan, state, rough = rough_gain)
  }
  state
}

# Sparse columns are centred by subtracting sums, which cannot resolve so small a spread.
lost_by_centering <- function(data) data$sparse & data$sd > 0 & abs(data$mean) > 1e5 * data$sd

check_centering <- function(data, spec) {
  if (spec$intercept && any(lost_by_centering(data))) {
    column <- which.max(lost_by_centering(data))
    abort_argument(
      "x", "is sparse, and column ", data$names[column] %||% column,
      " varies too little beside its mean; centre it."
    )
  }
}

# Returns the `state` to run from, and the `spec` and `data` as the family has settled them.
prepare_start <- function(data, spec, plan, start) {
  check_centering(data, spec)
  staged <- plan$adaptive && is.null(start) && plan$control$output == "last"
  state <- if (!is.null(start)) {
    start <- check_vector(start, "start", data$p + spec$intercept, "coefficient")
    list(coefficients = pad_intercept(spec, start))
  }
  if (!is.null(data$family$prepare)) {
    found <- data$family$prepare(data, spec, plan, staged, state)
    data <- found$data
    spec <- found$spec
    state <- found$state
  }
  spec <- with_default_gamma(data, spec, plan)
  state <- state %||% list(coefficients = null_start(data, spec, plan))
  if (staged) state <- continue_in_gamma(data, spec, plan, state)
  list(data = data, spec = spec, state = state)
}

# A useful fit to two classes has about this share of the null model's curvature.
fitted_share <- 0.6

# The loss's curvature sets the scale of gamma, and is known once the family has settled its own.
with_default_gamma <- function(data, spec, plan) {
  if (is.null(spec$gamma)) {
    curvature <- typical_curvature(data, spec, plan)
    spec$gamma <- penalty_of(spec)$default_gamma(if (isTRUE(curvature > 0)) curvature else 1)
  }
  spec
}

typical_curvature <- function(data, spec, plan) {
  if (data$family$has_scale) {
    return(1 / spec$scale^2)
  }
  basis <- model_basis(data, replace(spec, "lambda", 0), plan)
  x <- to_basis(basis, null_start(data, spec, plan))
  curvature <- sum_over_parts(data, part_score_sums, basis, x, data$family)[2L] / data$weight
  if (data$family$response$has_classes) curvature * fitted_share else curvature
}
