# The deviance of a solution and of its null model, and on shards the likelihood.

# At the point x. `loss` is the summed loss there, where that is known.
deviance_at <- function(data, scaling, x, loss = NULL) {
  family <- data$family
  factor <- family$loss$to_deviance
  if (is.null(factor)) {
    return(sum_over_parts(data, part_deviance, scaling, x, family))
  }
  loss <- loss %||% sum_over_parts(data, part_value, scaling, x)
  two_valued <- !is.null(data$classes) && is.null(data$shards)
  if (family$loss$has_entropy && !two_valued) loss <- loss - sum_over_parts(data, part_entropy)
  max(factor * loss, 0)
}

# NULL if the family has none.
model_deviance <- function(problem) {
  at <- problem$solution
  loss <- at$run$loss
  known <- !at$boundary && isTRUE(!is.na(loss))
  if (!is.null(problem$data$family$deviance)) {
    deviance_at(problem$data, at$scaling, at$run$x, if (known) loss)
  }
}

part_deviance <- function(part, scaling, x, family) {
  sum(weigh(part_weights(part), family$deviance(part_predict(part, scaling, x), part$rows$y)))
}

# Of the intercept and the offset alone. NA where that model has no valid fit.
null_deviance <- function(problem) {
  data <- problem$data
  if (problem$spec$intercept && data$has_offset && !is.infinite(data$level)) {
    null <- as_auxiliary(new_problem(
      with_columns(data, logical(data$p)), revise(problem$spec, penalty_factor = numeric()), NULL
    ))
    start <- feasible_start(null)
    if (is.null(start)) {
      return(NA_real_)
    }
    at <- solve_model(starting_at(null, start), eigenvalue_steps = 0L)
    return(deviance_at(data, at$scaling, at$run$x))
  }
  scaling <- list(
    loss = problem$loss$kernel, scale = 1, multiplier = 1, no_columns = TRUE, machine = data$machine
  )
  level <- if (problem$spec$intercept) data$level else 0
  deviance <- if (is.infinite(level)) 0 else deviance_at(data, scaling, level)
  if (is.finite(deviance)) deviance else NA_real_
}

# A fit to shards keeps this, since it has no rows to find it from.
shard_likelihood <- function(problem, deviance) {
  data <- problem$data
  at <- problem$solution
  size <- if (is_gaussian(data$family)) data$n else data$weight
  sum_over_parts(data, part_likelihood, at$scaling, at$run$x, data$family, deviance / size)
}

# The shard's part of the log-likelihood. Its `share` of the deviance gives it the dispersion of the
# whole.
part_likelihood <- function(part, scaling, x, family, share) {
  rows <- part$rows
  size <- if (is_gaussian(family)) length(rows$y) else sum(part_weights(part))
  family$likelihood(list(
    y = rows$y, prior.weights = rows$weights, trials = in_stored_order(part, part$trials),
    linear.predictors = part_predict(part, scaling, x), deviance = share * size
  ))
}

part_entropy <- function(part) {
  y <- part$rows$y
  inner <- which(y > 0 & y < 1)
  -sum(part_weights(part)[inner] * (y[inner] * log(y[inner]) + (1 - y[inner]) * log1p(-y[inner])))
}
