# A fit's model again, on other columns or with other weights. Tests, profiles and the bootstrap
# are made of these.

# `...` replaces some of the fit's `y`, `prior.weights`, `offset` and `intercept`. What is wrong
# with the data was reported for the fit itself, so only a failure to converge is reported here.
refit <- function(fit, x, penalty_factor = rep(1, ncol(x)), ..., start = NULL) {
  fit[...names()] <- list(...)
  family <- family_of(fit)
  if (count_columns(x) == 0L && !fit$intercept) {
    return(empty_fit(fit, family))
  }
  spec <- lapply(setNames(nm = names(model_spec(family, 1L))), function(name) fit[[name]])
  if (family$has_scale) spec$weight_type <- spec$weight_type %||% "case"
  spec[c("penalty_factor", "penalty_asked")] <- list(penalty_factor, TRUE)
  if (!is.null(fit$sigma)) spec["scale"] <- list(NULL)
  design <- list(x = x, y = unname(fit$y), weights = fit$prior.weights, offset = fit$offset)
  result <- fit_design(design, family, spec, "rm", scrn_control(), start)
  problems <- fit_problems(result)
  if ("convergence" %in% names(problems)) warn("convergence", problems[["convergence"]])
  result
}

refit_columns <- function(fit, x, keep, ...) {
  refit(fit, take_columns(x, keep), column_factors(fit)[keep], ...)
}

# The offset alone.
empty_fit <- function(fit, family) {
  z <- fit$offset %||% (0 * fit$y)
  fit[c("linear.predictors", "coefficients", "lambda", "df.residual")] <- list(
    z, numeric(), 0, fit$nobs
  )
  if (!is.null(fit$shards)) {
    fit$deviance <- fit$null.deviance
  } else if (!is.null(family$deviance)) {
    fit$deviance <- sum(weigh(prior_weights(fit), family$deviance(z, fit$y)))
  }
  fit
}

# Rao's statistic for the columns of x, at a smaller fit: what they explain of its working
# residuals.
score_statistic <- function(smaller, x) {
  family <- family_of(smaller)
  weights <- unname(working_weights(smaller, family))
  residuals <- replace(unname(working_residuals(smaller, family)), weights == 0, 0)
  family <- as_family(gaussian())
  spec <- model_spec(family, ncol(x), intercept = smaller$intercept)
  design <- list(x = x, y = residuals, weights = weights)
  sum(weights * residuals^2) - fit_design(design, family, spec, "rm", scrn_control())$deviance
}
