# Robust linear regression. Its estimator is in fit-robust.R.

identity_link <- list(
  linkfun = identity, linkinv = identity, mu.eta = function(z) rep(1, length(z))
)

robust_family <- function() {
  new_family(
    name = "robust", title = "Robust linear regression", kind = family_kind("robust"),
    object = gaussian, response = numeric_response(), link = identity_link,
    loss = new_loss("cauchy"), lambda = c(0, 0), has_scale = TRUE,
    slope = function(z, y, shape) (z - y) * kept_weight(z - y, shape) / shape$scale^2,
    working_weight = function(z, y, shape) kept_weight(z - y, shape) / shape$scale^2
  )
}

# The largest slope that the loss has.
steepest_slope <- function(scale) sqrt(0.5) / scale

# The loss's slope over the residual, from 1 down to 0.
kept_weight <- function(residual, shape) {
  size <- abs(residual / shape$scale)
  weight <- 1 / (1 + size^2 / 2)
  if (!is.null(shape$taper)) {
    outer <- which(size > shape$taper)
    left <- pmax.int(shape$cutoff - size[outer], 0) / (shape$cutoff - shape$taper)
    weight[outer] <- left * shape$taper / (1 + shape$taper^2 / 2) / size[outer]
  }
  weight
}

# Cauchy's loss is 95% efficient at the normal with a constant of 2.3849 standard deviations.
# Ours has a divisor of 2 inside.
efficient_scale <- 2.3849 / sqrt(2)
