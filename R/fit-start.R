# Where to start when the user does not say.

# A stage on the way stops once a step gains less than this share of the objective.
rough_gain <- 1e-4

null_start <- function(data, spec, plan) {
  feasible_start(data, spec, plan) %||% abort_argument(
    "start", "is needed: no coefficients were found that give every row a valid mean."
  )
}

# The null model, or where its loss is infinite the first of some other guesses whose loss is not.
# NULL if there is none.
feasible_start <- function(data, spec, plan) {
  level <- data$family$level(data)
  if (!is.finite(level)) level <- 0
  constant <- function(offset) c(if (spec$intercept) level - offset else 0, numeric(data$p))
  is_constant <- spec$intercept && !data$has_offset
  if (!data$family$can_be_infinite || (is_constant && is.character(data$family$loss))) {
    return(constant(data$offset_mean))
  }
  offsets <- function() range(unlist(over_parts(data, part_offset_range)))
  guesses <- list(
    function() constant(data$offset_mean),
    function() constant(offsets()[1L]), function() constant(offsets()[2L]),
    function() least_squares_start(data, spec, plan, 0),
    function() least_squares_start(data, spec, plan, 0.5)
  )
  basis <- model_basis(data, spec, plan)
  for (guess in guesses) {
    start <- guess()
    if (is.finite(sum(sum_over_parts(data, part_loss, basis, to_basis(basis, start))))) {
      return(start)
    }
  }
}

# The coefficients whose linear predictors are nearest to the link of the responses, once these are
# shrunk to a `share` of their distance from their mean.
least_squares_start <- function(data, spec, plan, share) {
  data$family <- amend(data$family,
    loss = target_loss(data$family$link$linkfun, data$y_mean, share), softened = NULL, convex = TRUE
  )
  data$units[["loss"]] <- data$units[["z"]]^2
  plan <- solver_plan(data, "arc", scrn_control(threads = plan$control$threads, trace = 0))
  zeros <- list(coefficients = numeric(data$p + 1L))
  solve_model(data, replace(spec, "lambda", 0), plan, zeros, eigenvalue_steps = 0L)$coefficients
}

target_loss <- function(linkfun, mean, share) {
  force(linkfun)
  force(mean)
  force(share)
  loss_in_r(function(z, y, w) {
    target <- suppressWarnings(linkfun(mean + share * (y - mean)))
    error <- z - replace(target, !is.finite(target), 0)
    list(value = sum(w * error^2) / 2, slope = w * error, curvature = w)
  })
}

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
