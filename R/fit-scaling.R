# The coordinates in which a model is solved.

# The solver's coordinates: x = (b0 + center'b, b) / multiplier for the user's coefficients. In
# adaptive mode each has a natural size of 1, whatever the units of the columns and the response.
# A scaling also has the loss and the penalty in those coordinates, as the C code reads them; and
# for a Gram product, any columns that are `eliminated` or that it is `only` for.
model_scaling <- function(problem, adaptive = problem$plan$adaptive,
                        eliminates = problem$plan$eliminates) {
  data <- problem$data
  spec <- problem$spec
  if (!is.null(data$predictors)) {
    return(joint_scaling(problem, adaptive))
  }
  centered <- spec$intercept && (adaptive || spec$standardize)
  spread <- column_spread(data, centered)
  unit <- penalty_units(data, spec)
  units <- data$units * c(spec$scale, 1)
  penalty <- penalty_of(spec)
  weight <- spec$lambda * penalty_weights(spec)
  reach <- if (penalty$has_shrinkage_region) spec$gamma * unit else unit
  multiplier <- if (adaptive) {
    # The penalty's curvature sets the scale of a column that says little.
    pull <- penalty$stiffness * weight * reach^2 / units[[2L]]
    c(units[[1L]], 1 / sqrt((spread / units[[1L]])^2 + pull))
  } else {
    c(1, 1 / ifelse(unit > 0, unit, 1))
  }
  scaling <- list(
    intercept = spec$intercept, center = if (centered) data$mean, multiplier = multiplier,
    machine = data$machine, penalty_weight = c(0, weight), penalty_scale = c(0, reach) * multiplier,
    penalty = if (any(weight > 0)) spec$penalty else "ridge", gamma = spec$gamma %||% lasso_gamma,
    alpha = spec$alpha, loss = problem$loss$kernel, convex_loss = problem$loss$convex,
    scale = spec$scale, taper = spec$taper, cutoff = spec$cutoff, loss_unit = units[[2L]],
    cancellation = data$y_size / spec$scale, no_columns = data$no_columns, spread = spread,
    eliminated = NULL, only = NULL
  )
  if (!is.null(data$eliminated) && isTRUE(eliminates)) {
    with_eliminated_block(scaling, data$eliminated)
  } else {
    scaling
  }
}

# The scalings of several predictors, one after another, and then any thresholds; see mle-layout.R.
# The C code reads the rows as `joint`, with the centres of their own design.
joint_scaling <- function(problem, adaptive) {
  data <- problem$data
  layout <- data$predictors
  each <- lapply(layout$parameters, function(own) {
    spec <- revise(problem$spec, intercept = own$centered, penalty_factor = own$penalty_factor)
    model_scaling(new_problem(own$data, spec, problem$plan, problem$loss), adaptive)
  })
  joined <- function(part, of_thresholds) {
    parts <- Map(
      function(scaling, own) without_first(part(scaling), !own$intercept), each, layout$parameters
    )
    c(unlist(parts, use.names = FALSE), rep(of_thresholds, layout$thresholds))
  }
  centers <- adaptive || problem$spec$standardize
  # Thresholds are subtracted from, where an intercept is added to.
  sign <- if (layout$thresholds > 0L) -1 else 1
  weight <- joined(function(scaling) scaling$penalty_weight, 0)
  list(
    intercept = TRUE, center = NULL, multiplier = joined(function(scaling) scaling$multiplier, 1),
    spans = if (centers) layout$spans, machine = data$machine, penalty_weight = weight,
    span_centers = sign * joined(
      function(scaling) c(0, scaling$center %||% (0 * scaling$spread)), 0
    ),
    penalty_scale = joined(function(scaling) scaling$penalty_scale, 0),
    penalty = if (any(weight > 0)) problem$spec$penalty else "ridge", alpha = 1,
    convex_loss = problem$loss$convex, loss_unit = 1, cancellation = layout$noise,
    spread = layout$spread, seeks_rank = FALSE, eliminated = NULL,
    joint = c(layout$rows, list(center = if (centers) layout$center, loss = problem$loss$kernel))
  )
}

# The root mean square of each column, about its mean if it is `centered`; never zero.
column_spread <- function(columns, centered) {
  spread <- if (centered) columns$sd else sqrt(columns$sd^2 + columns$mean^2)
  flat <- spread == 0
  if (any(flat)) spread[flat] <- abs(columns$mean[flat]) + (columns$mean[flat] == 0)
  spread
}

# Until its default is known, gamma is so large that MCP and SCAD are the lasso.
lasso_gamma <- 1e100

checked_scaling <- function(problem) {
  scaling <- model_scaling(problem)
  if (!all(is.finite(scaling$multiplier) & scaling$multiplier > 0)) {
    abort_argument("lambda", "and `gamma` give a penalty too large to compute. Reduce one of them.")
  }
  scaling
}

# Coordinates in which the information is well conditioned.
information_scaling <- function(problem, eliminates = TRUE) {
  model_scaling(problem, adaptive = TRUE, eliminates)
}

# The same for sums that involve neither the loss nor the penalty.
standard_scaling <- function(data, intercept) {
  with_eliminated_block(eliminated = data$eliminated, list(
    intercept = intercept, center = if (intercept) data$mean,
    multiplier = 1 / c(1, column_spread(data, intercept)), machine = data$machine
  ))
}

# Uncentred, a large factor's columns have a diagonal block in a Gram matrix.
with_eliminated_block <- function(scaling, eliminated) {
  if (!is.null(eliminated)) {
    scaling$eliminated <- c(0L, eliminated)
    if (scaling$intercept) scaling$center[eliminated] <- 0
  }
  scaling
}
