# The deviance of a fit and of its null model, and the fields that glm() has beside them.

# `loss` is the summed loss at the state's point, where that is known.
state_deviance <- function(data, state, loss = NULL) {
  family <- data$family
  if (is.null(family$deviance_of_loss)) {
    return(sum_over_parts(data, part_deviance, state$basis, state$run$x, family))
  }
  loss <- loss %||% sum_over_parts(data, part_loss, state$basis, state$run$x)[1L]
  max(family$deviance_of_loss(loss, data), 0)
}

part_deviance <- function(part, basis, x, family) {
  sum(weigh(part_weights(part), family$deviance(part_predict(part, basis, x), part$rows$y)))
}

# Of the intercept and the offset alone. NA where that model has no valid fit.
null_deviance <- function(data, spec, plan) {
  data <- c(with_columns(data, logical(data$p)), no_columns = TRUE)
  spec$penalty_factor <- numeric()
  if (spec$intercept && data$has_offset) {
    plan <- solver_plan(data, "arc", scrn_control(threads = plan$control$threads, trace = 0))
    start <- feasible_start(data, spec, plan)
    if (is.null(start)) {
      return(NA_real_)
    }
    return(state_deviance(data, solve_model(data, spec, plan, list(coefficients = start))))
  }
  basis <- list(
    loss = data$family$loss, scale = 1, multiplier = 1, no_columns = TRUE, machine = plan$machine
  )
  level <- if (spec$intercept) data$family$level(data) else 0
  deviance <- state_deviance(data, list(basis = basis, run = list(x = level)))
  if (is.finite(deviance)) deviance else NA_real_
}

deviance_fields <- function(data, spec, plan, state) {
  if (is.null(data$family$deviance)) {
    return(NULL)
  }
  known <- !is_penalized(spec) && !isTRUE(state$boundary)
  list(
    deviance = state_deviance(data, state, if (known) state$run$value * data$weight),
    null.deviance = null_deviance(data, spec, plan), df.null = data$used - spec$intercept
  )
}

# `df` is the number of parameters that the fit has used, or NA.
with_df_fields <- function(fit, family, df) {
  fit$df.residual <- fit$nobs - df
  if (!is.null(family$likelihood) && (is.null(fit$shards) || !is.null(fit$log_likelihood))) {
    fit$aic <- 2 * (df + family$nuisance - (fit$log_likelihood %||% family$likelihood(fit)))
  }
  fit
}

# The shard's part of the log-likelihood. Its `share` of the deviance gives it the dispersion of the
# whole.
part_likelihood <- function(part, basis, x, family, share) {
  rows <- part$rows
  size <- if (family$counts_rows) length(rows$y) else sum(part_weights(part))
  family$likelihood(list(
    y = rows$y, prior.weights = rows$weights, trials = in_stored_order(part, part$trials),
    linear.predictors = part_predict(part, basis, x), deviance = share * size,
    format_version = format_version
  ))
}

# What a fit keeps of its shards' rows, and how to find them again.
shard_fields <- function(data, state, deviance) {
  family <- data$family
  size <- if (family$counts_rows) data$n else data$weight
  list(
    origin = origin_of(data$shards),
    totals = c(rows = data$n, weight = data$weight, mean = data$y_mean),
    log_likelihood = if (!is.null(family$likelihood)) {
      sum_over_parts(data, part_likelihood, state$basis, state$run$x, family, deviance / size)
    }
  )
}
