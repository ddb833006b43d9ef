# From a model's arguments to runs of the C solver.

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

# A stage on the way stops once a step gains less than this share of the objective.
rough_gain <- 1e-4
