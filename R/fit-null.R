# The null model, or where its loss is infinite some other point from which a run can start.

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
