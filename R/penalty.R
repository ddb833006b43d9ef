# The penalties by name, and what they mean for a model. Each has a file penalty-*.R, one in
# src/penalties, and a line here.
known_penalties <- list(
  bounded = bounded_penalty, ridge = ridge_penalty, lasso = lasso_penalty, mcp = mcp_penalty,
  scad = scad_penalty
)

penalty_of <- function(spec) known_penalties[[spec$penalty]]

is_penalized <- function(spec) spec$lambda > 0 && any(spec$penalty_factor > 0)

has_nonsmooth_penalty <- function(spec) {
  spec$lambda > 0 && penalty_of(spec)$is_nonsmooth && is_penalized(spec)
}

is_unbounded <- function(spec) {
  (penalty_of(spec)$unbounded || isTRUE(spec$alpha < 1)) && spec$lambda > 0
}

# Whether the penalty keeps all slopes finite.
penalty_holds_all <- function(spec) is_unbounded(spec) && min(spec$penalty_factor, 1) > 0

penalty_holds <- function(scaling, x) {
  level <- scaling$alpha * scaling$penalty_weight
  holds <- penalty_of(scaling)$holds(scaling$penalty_scale * x, level, scaling$gamma)
  scaling$penalty_weight > 0 & (holds | scaling$alpha < 1)
}

# Its second derivatives in the solver's coordinates; with `kind = "secant"`, its slopes over x.
penalty_curvature <- function(scaling, x, kind = "curvature") {
  penalty <- penalty_of(scaling)
  weight <- scaling$penalty_weight
  t <- scaling$penalty_scale * x
  if (!penalty$is_nonsmooth) {
    return(2 * weight * scaling$penalty_scale^2 * penalty[[kind]](t))
  }
  bend <- 2 * penalty$curvature(t, scaling$alpha * weight, scaling$gamma)
  scaling$penalty_scale^2 * (bend + (1 - scaling$alpha) * weight)
}

# What each coefficient is multiplied by before the penalty acts on it. A column that says nothing
# has no standard deviation to scale by, but a penalty that the user chose still holds it at zero.
penalty_units <- function(data, spec) {
  units <- if (!spec$standardize) {
    rep(1, length(data$sd))
  } else if (isTRUE(spec$penalty_asked)) {
    data$sd + says_nothing(data, spec)
  } else {
    data$sd
  }
  units / response_unit(spec)
}

penalized_columns <- function(data, spec) {
  weight <- spec$lambda * spec$penalty_factor
  if (any(weight > 0)) weight * penalty_units(data, spec) > 0 else weight > 0
}

# Each column's share of lambda. With coefficients in the response's unit, and lambda times that,
# a lasso is as it was and a ridge is divided by it.
penalty_weights <- function(spec) spec$penalty_factor * response_unit(spec)

response_unit <- function(spec) .subset2(spec, "response_sd") %||% 1

says_nothing <- function(data, spec) data$sd == 0 & (spec$intercept | data$mean == 0)

# Which columns a fit or a path has selected, from their coefficients. Unpenalised ones count. Each
# fit has the standard `error` of a standardised coefficient; see coefficient_error().
selected_columns <- function(model, slopes, error = NULL) {
  penalty <- penalty_of(model)
  if (!penalty$has_shrinkage_region) {
    return(slopes != 0)
  }
  reach <- penalty_units(model$columns, model) * model$gamma
  penalty$selects(slopes * reach) | (model$penalty_factor == 0 & slopes != 0) |
    carries_prediction(model, slopes) | is_significant(model, slopes, error %||% Inf)
}

# Chance makes any of the columns significant only so often.
clear_level <- 0.05

clear_z <- function(p) qnorm(clear_level / 2 / p, lower.tail = FALSE)

is_significant <- function(model, slopes, error) {
  least <- rep(clear_z(model$columns$p) * error, each = NROW(slopes))
  abs(slopes * model$columns$sd) > least
}

# Of a standardised coefficient if the columns were uncorrelated, by the sandwich formula. `sums`
# are over `n` rows, of the weighted slopes' squares and of the working weights.
coefficient_error <- function(sums, n, p) {
  error <- if (n > p + 1) sqrt(sums[1L] * n / (n - p - 1)) / sums[2L]
  if (isTRUE(error >= 0)) error else Inf
}

# Coefficients in a shrinkage region say nothing if together they have this share of the sum of
# squares, or if what they add to the linear predictor has this variance in its natural unit.
idle_squares <- c(share = 0.05, variance = 0.01)

# A wide shrinkage region may hold all the columns that matter. A path knows by how much their
# `overlap` can make small coefficients add up.
carries_prediction <- function(model, slopes) {
  columns <- model$columns
  unit <- (columns[["units"]] %||% c(z = 1))[["z"]] * model$scale
  squares <- as.matrix(slopes * (model$penalty_factor > 0) * columns$sd / unit)^2
  least <- idle_squares[["variance"]] / (model[["overlap"]] %||% 1)
  least_kept <- apply(squares, 2L, function(each) {
    each <- sort.int(each, method = "radix")
    idle <- cumsum(each) <= max(idle_squares[["share"]] * sum(each), least)
    min(each[!idle], Inf)
  })
  c(squares) >= rep(least_kept, each = nrow(squares))
}

# The checked `penalty`, `gamma` and `alpha`. A default that depends on the data is left NULL.
penalty_arguments <- function(name, gamma, alpha, family) {
  name <- if (is.null(name)) "bounded" else check_choice(name, "penalty", names(known_penalties))
  penalty <- known_penalties[[name]]
  if (alpha < 1 && !penalty$is_nonsmooth) {
    abort_argument(
      "alpha", "does not apply to the ", name, " penalty. For an elastic net, give ",
      "`penalty = \"lasso\"` too."
    )
  }
  if (is.null(gamma)) {
    if (is.null(penalty$default_gamma)) gamma <- family$gamma
  } else {
    gamma <- check_positive(gamma, "gamma")
    if (gamma <= penalty$least_gamma) {
      abort_argument("gamma", "must be above ", penalty$least_gamma, " for the ", name, " penalty.")
    }
  }
  list(gamma = gamma, penalty = if (alpha > 0) name else "ridge", alpha = alpha + (alpha == 0))
}
