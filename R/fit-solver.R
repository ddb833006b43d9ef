# From a model's arguments to runs of the C solver.

# The checked arguments that define the objective. A robust `scale` is NULL until it is estimated.
model_spec <- function(family, p, lambda = NULL, gamma = NULL, penalty = NULL,
                       penalty_factor = NULL, scale = NULL, intercept = TRUE, standardize = TRUE,
                       weight_type = NULL, alpha = 1) {
  if (is_default_choice(penalty, names(known_penalties()))) penalty <- NULL
  asked <- !is.null(lambda %||% gamma %||% penalty %||% penalty_factor)
  if (!is.null(scale)) {
    scale <- check_number(scale, "scale", "from 1e-150 to 1e150", scale > 1e-150 && scale < 1e150)
  }
  if (!family$has_scale && (scale %||% 1) != 1) {
    abort_argument("scale", "does not apply to the ", family$name, " family.")
  }
  if (!check_flag(intercept, "intercept") && p == 0L) {
    abort_argument("x", "has no columns, and there is no intercept.")
  }
  factors <- rep(1, p)
  if (!is.null(penalty_factor) && p > 0L) {
    factors <- check_vector(penalty_factor, "penalty_factor", p, "column", recycle = TRUE)
    check_no_negatives(factors, "penalty_factor")
  }
  chosen <- penalty_arguments(penalty, gamma, alpha, family)
  list(
    family = family$name, family_object = family$given, penalty_asked = asked,
    lambda = check_nonnegative(lambda %||% family$lambda[[1L + asked]], "lambda"),
    gamma = chosen$gamma, penalty = chosen$penalty, alpha = chosen$alpha,
    # The ridge that `alpha` mixes in is half the square.
    penalty_factor = if (alpha == 0) factors / 2 else factors,
    scale = if (family$has_scale) scale else 1, intercept = intercept,
    standardize = check_flag(standardize, "standardize"),
    weight_type = check_weight_type(weight_type, family)
  )
}

# NULL if the user has not said.
check_weight_type <- function(type, family) {
  types <- c("case", "precision")
  if (is.null(type) || is_default_choice(type, types)) {
    return(NULL)
  }
  if (!family$has_scale) {
    abort_argument("weight_type", "does not apply to the ", family$name, " family.")
  }
  check_choice(type, "weight_type", types)
}

# How a dataset is to be solved: the checked method and control, and what follows from them.
solver_plan <- function(data, method, control) {
  method <- check_choice(method, "method", method_names)
  if (control$fnscale != 1 || !is.null(control$parscale)) {
    warn("control", "`fnscale` and `parscale` are for scrn(); the models scale themselves.")
  }
  if (method == "scrn_m" && !is.null(data$shards)) {
    abort_argument("method", "\"scrn_m\" is not available for shards.")
  }
  if (control$subproblem == "exact") {
    check_matrix_fits(data$p, "subproblem", "Use subproblem = \"auto\" or \"lanczos\".")
  }
  adaptive <- control$adaptive && method %in% c("rm", "pm", "arc")
  matrix_free <- control$subproblem != "exact" && !matrix_pays(data)
  fraction <- control$hessian_fraction %||%
    if (!adaptive) 0.5 else if (matrix_free) 1 else default_fraction(data)
  list(
    method = method, control = control, adaptive = adaptive, matrix_free = matrix_free,
    fraction = if (method %in% c("arc", "sparsa")) 1 else fraction,
    importance = adaptive && is.null(control$hessian_fraction),
    machine = dataset_machine(!is.null(data$shards), control),
    deadline = elapsed() + control$time_limit
  )
}

# Beyond small sizes, the solver's few p x p matrices have to be small beside the data. A formula's
# columns are often too collinear for Lanczos, so it gets more.
matrix_pays <- function(data) {
  small <- if (is.null(data$categorical)) 400 else 1000
  data$p <= small || (data$p <= 4000 && 40 * data$p^2 <= data$entries)
}

# A sample that costs a fraction of a pass over the data, within sensible numbers of rows for
# each column; or all rows, where sampling would save little.
default_fraction <- function(data) {
  pass <- data$entries + 10 * data$n
  gram <- data$pairs + 2 * data$entries
  rows <- c(fewest = 8, most = 200) * (data$p + 100) / data$used
  fraction <- min(max(0.35 * pass / gram, rows[["fewest"]]), rows[["most"]])
  narrow <- data$p <= most_unsampled && data$entries == data$n * data$p && !data$sparse
  if (fraction > 0.4 || gram < 2e5 || narrow) 1 else fraction
}

# The whole Hessian of so few dense columns costs about one pass.
most_unsampled <- 16L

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

# Both forms have p + 1 entries, with a zero in the place of an absent intercept.
to_basis <- function(basis, coefficients) {
  if (!is.null(basis$center)) coefficients[1L] <- sum(c(1, basis$center) * coefficients)
  coefficients / basis$multiplier
}

# `x` may also be a matrix, with a point in each column.
from_basis <- function(basis, x) {
  coefficients <- x * basis$multiplier
  if (!is.null(basis$center)) {
    terms <- c(1, -basis$center) * coefficients
    if (is.matrix(x)) coefficients[1L, ] <- colSums(terms) else coefficients[1L] <- sum(terms)
  }
  coefficients
}

pad_intercept <- function(basis, x) if (basis$intercept) x else c(0, x)

drop_intercept <- function(basis, x) {
  if (basis$intercept) x else if (is.matrix(x)) x[-1L, -1L, drop = FALSE] else x[-1L]
}

# Which of the p + 1 coordinates are in the model and free of the penalty.
unpenalized <- function(basis) {
  replace(basis$penalty_weight * basis$penalty_scale == 0, 1L, basis$intercept)
}

# A fit from `state$coefficients`. The state carries the runs so far, which share `maxit` and the
# time limit. `...` overrides the solver's settings.
solve_model <- function(data, spec, plan, state, ...) {
  (if (has_walls(data, plan)) solve_within_walls else run_solver)(data, spec, plan, state, ...)
}

model_settings <- function(control, plan, entries) {
  precise <- plan$fraction == 1 && plan$adaptive
  xtol <- if (plan$matrix_free) 1e-6 else if (precise) 1e-10 else 1e-7
  c(solver_settings(control[names(control) != "delta"], plan$method), list(
    xtol = xtol, xfloor = xtol / 10, grow_sample = plan$importance,
    eigenvalue_steps = as.integer(min(max(5e7 / (entries + 1), 30), 1000))
  ))
}

# For a run that follows others with `done` iterations, in the time that they have left.
run_settings <- function(data, plan, basis, done = 0L) {
  control <- plan$control
  control$maxit <- control$maxit - done
  control$time_limit <- max(plan$deadline - elapsed(), 0)
  settings <- model_settings(control, plan, data$entries)
  settings$observer <- make_observer(control, function(row, x) {
    row$iteration <- row$iteration + done
    c(row, list(par = drop_intercept(basis, from_basis(basis, pad_intercept(basis, x)))))
  })
  settings
}

# A penalty with a kink has a solver of its own, with the exact Hessian of a few columns.
kinked_plan <- function(plan) {
  if (!plan$adaptive) {
    abort_argument("penalty", "has a kink, which needs the adaptive mode of a cubic `method`.")
  }
  replace(plan, c("fraction", "matrix_free"), list(1, FALSE))
}

checked_basis <- function(data, spec, plan) {
  basis <- model_basis(data, spec, plan)
  if (!isTRUE(min(basis$multiplier) > 0 && max(basis$multiplier) < Inf)) {
    abort_argument("lambda", "and `gamma` give a penalty too large to compute.")
  }
  basis
}

# What src/bridge/model.c reads.
model_for_c <- function(data, basis, plan, start) {
  model <- c(data$part$rows, basis, list(
    p = data$p, total_weight = data$weight, matrix_free = plan$matrix_free,
    fraction = plan$fraction,
    inverse_spread = if (plan$importance && plan$fraction < 1) 1 / basis$spread, start = start
  ))
  if (!is.null(data$shards)) model$remote <- remote_sums(data, basis, model$inverse_spread)
  model
}

run_solver <- function(data, spec, plan, state, ...) {
  if (is_kinked(spec)) plan <- kinked_plan(plan)
  basis <- checked_basis(data, spec, plan)
  done <- state$iterations %||% 0L
  settings <- run_settings(data, plan, basis, done)
  settings[...names()] <- list(...)
  if (!is.null(settings$rough)) settings$eigenvalue_steps <- 0L

  note_progress(data, drop_intercept(basis, state$coefficients))
  start <- drop_intercept(basis, to_basis(basis, state$coefficients))
  model <- model_for_c(data, basis, plan, start)
  run <- .Call(C_model_solve, model, settings, plan$machine)
  if (run$status == bad_start) abort_argument("start", "gives an objective that is not finite.")
  # A constant column is the intercept over again, so its coefficient can be zero.
  run$x <- pad_intercept(basis, run$x)
  if (plan$adaptive && spec$intercept) run$x[1L + which(data$sd == 0)] <- 0
  list(
    coefficients = from_basis(basis, run$x), run = run, basis = basis,
    iterations = done + run$iterations, traces = c(state$traces, list(run$trace)),
    halted = run$status %in% 4:5
  )
}
