# Robust linear regression. Its estimator is in robust.R.

identity_link <- list(
  linkfun = identity, linkinv = identity, mu.eta = function(z) rep(1, length(z))
)

robust_family <- function() {
  new_family(
    name = "robust", title = "Robust linear regression", response = numeric_response(),
    loss = "cauchy", lambda = c(0, 0), has_scale = TRUE, link = identity_link,
    level = function(data) data$y_median %||% data$y_mean,
    prepare = robust_start, steepest = function(spec) sqrt(0.5) / spec$scale,
    slope = function(z, y, shape) (z - y) * kept_weight(z - y, shape) / shape$scale^2,
    working_weight = function(z, y, shape) kept_weight(z - y, shape) / shape$scale^2,
    sigma = function(fit) {
      fit$sigma %||% abort("unsupported", "`scale` was given, so sigma was not estimated.")
    },
    residual_unit = function(fit) fit_shape(fit)$scale / efficient_scale, pooled = TRUE,
    robustness = function(fit) {
      replace(kept_weight(fit$y - fit$linear.predictors, fit_shape(fit)), fit$excluded, 0)
    },
    object = gaussian, measures = error_measures(identity_link)[c("mae", "mse")],
    additive = TRUE, describe = describe_robust, plot = plot_weights
  )
}

# The loss's slope over the residual, from 1 down to 0.
kept_weight <- function(residual, shape) {
  size <- abs(residual / shape$scale)
  weight <- 1 / (1 + size^2 / 2)
  outer <- which(size > (shape$taper %||% Inf))
  left <- pmax(shape$cutoff - size[outer], 0) / (shape$cutoff - shape$taper)
  replace(weight, outer, left * shape$taper / (1 + shape$taper^2 / 2) / size[outer])
}

describe_robust <- function(fit, digits) {
  paste0(
    "Scale ", format(fit$scale, digits = digits),
    if (!is.null(fit$sigma)) {
      paste0(", from a robust sigma of ", format(fit$sigma, digits = digits))
    },
    ".",
    if (fit$n_excluded > 0L) {
      paste0(" No weight on ", count_of(fit$n_excluded, "outlying row"), ".")
    },
    if (isFALSE(fit$high_breakdown)) " The start did not guard against bad leverage points."
  )
}

# Cauchy's loss is 95% efficient at the normal with a constant of 2.3849 standard deviations.
# Ours has a divisor of 2 inside.
efficient_scale <- 2.3849 / sqrt(2)
