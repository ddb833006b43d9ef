# A fit's model again, on other columns or with other weights. Tests, profiles and the bootstrap
# are made of these.

# `...` replaces some of the fit's `y`, `prior.weights`, `offset` and `intercept`. What is wrong
# with the data was reported for the fit itself, so only a failure to converge is reported here.
refit <- function(fit, x, penalty_factor = rep(1, ncol(x)), ..., start = NULL) {
  fit[...names()] <- list(...)
  family <- as_lenient(family_of(fit))
  spec <- revise(spec_of(fit),
    penalty_factor = penalty_factor, penalty_asked = TRUE,
    scale = if (is.null(fit$sigma)) fit$scale,
    weight_type = if (family$has_scale) fit$weight_type %||% "case", sigma = NULL, taper = NULL,
    cutoff = NULL
  )
  weights <- if (any(fit$prior.weights != 1)) fit$prior.weights
  source <- list(x = x, y = unname(fit$y), weights = weights, offset = fit$offset)
  posed <- pose_problem(source, family, function(data) spec, "rm", default_control)
  result <- fit_model(posed, start)
  problems <- fit_problems(result)
  if ("convergence" %in% names(problems)) warn("convergence", problems[["convergence"]])
  result
}

refit_columns <- function(fit, x, keep, ...) {
  refit(fit, take_columns(x, keep), column_factors(fit)[keep], ...)
}

# Rao's statistic for the columns of x, at a smaller fit: what they explain of its working
# residuals.
score_statistic <- function(smaller, x) {
  family <- family_of(smaller)
  weights <- unname(working_weights(smaller, family))
  residuals <- replace(unname(working_residuals(smaller, family)), weights == 0, 0)
  sum(weights * residuals^2) - linear_fit(x, residuals, weights, smaller$intercept)$deviance
}

linear_fit <- function(x, y, weights, intercept) {
  family <- as_family(gaussian())
  spec <- function(data) model_spec(family, data$p, intercept = intercept)
  source <- list(x = x, y = y, weights = weights)
  fit_model(pose_problem(source, family, spec, "rm", default_control))
}
