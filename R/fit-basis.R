# The coordinates in which a model is solved.

# The solver's coordinates: x = (b0 + center'b, b) / multiplier for the user's coefficients. In
# adaptive mode each has a natural size of 1, whatever the units of the columns and the response.
model_basis <- function(data, spec, plan) {
  centered <- spec$intercept && (plan$adaptive || spec$standardize)
  rms <- if (centered) data$sd else sqrt(data$sd^2 + data$mean^2)
  spread <- rms
  flat <- which(rms == 0)
  spread[flat] <- abs(data$mean[flat]) + (data$mean[flat] == 0)
  unit <- penalty_units(data, spec)
  units <- (data$units %||% plain_units) * c(spec$scale, 1)
  penalty <- penalty_of(spec)
  weight <- spec$lambda * spec$penalty_factor
  reach <- if (penalty$has_well) spec$gamma * unit else unit
  stiffness <- penalty$stiffness(plan$matrix_free)
  multiplier <- if (plan$adaptive) {
    # The penalty's curvature sets the scale of a column that says little.
    c(units[[1L]], 1 / sqrt((spread / units[[1L]])^2 + stiffness * weight * reach^2 / units[[2L]]))
  } else {
    c(1, 1 / ifelse(unit > 0, unit, 1))
  }

  list(
    loss = data$family$loss, convex_loss = data$family$convex, scale = spec$scale,
    taper = spec$taper, cutoff = spec$cutoff,
    loss_unit = units[[2L]], cancellation = (data$y_size %||% 0) / spec$scale,
    no_columns = data$no_columns,
    intercept = spec$intercept, center = if (centered) data$mean, multiplier = multiplier,
    spread = spread, penalty = if (any(weight > 0)) spec$penalty else "ridge",
    gamma = spec$gamma %||% lasso_gamma, alpha = spec$alpha %||% 1, penalty_weight = c(0, weight),
    penalty_scale = c(0, reach) * multiplier, machine = plan$machine
  )
}

# Until its default is known, gamma is so large that MCP and SCAD are the lasso.
lasso_gamma <- 1e100

checked_basis <- function(data, spec, plan) {
  basis <- model_basis(data, spec, plan)
  if (!isTRUE(min(basis$multiplier) > 0 && max(basis$multiplier) < Inf)) {
    abort_argument("lambda", "and `gamma` give a penalty too large to compute.")
  }
  basis
}

# Coordinates in which the information is well conditioned, and a large factor's block is diagonal.
information_basis <- function(data, spec, machine, eliminate = TRUE) {
  basis <- model_basis(data, spec, list(adaptive = TRUE, matrix_free = FALSE, machine = machine))
  if (eliminate && !is.null(data$apart)) {
    basis$apart <- c(0L, data$apart)
    if (spec$intercept) basis$center[data$apart] <- 0
  }
  basis
}
