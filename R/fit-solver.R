# One run of the C solver.

# A stage on the way stops once a step gains less than this share of the objective.
rough_gain <- 1e-4

# A run has converged once the Newton step is this share of the coefficients. Each kind of Hessian
# gets the digits that are cheap for it: with an exact one, they double at each step.
step_shares <- c(products = 1e-6, sampled = 1e-7, exact = 1e-10)

# The run has what `maxit` and time the earlier ones have left. `...` overrides its settings.
run_settings <- function(problem, basis, ..., rough = NULL) {
  plan <- problem$plan
  control <- plan$control
  done <- problem$solution$iterations
  is_newton <- plan$fraction == 1 && plan$adaptive
  xtol <- step_shares[[if (plan$matrix_free) "products" else if (is_newton) "exact" else "sampled"]]
  # The C code reads the first entry of each name.
  c(list(...,
    rough = rough, maxit = control$maxit - done, gtol = control$gtol, xtol = xtol,
    xfloor = xtol / 10, grow_sample = plan$importance,
    time_limit = if (plan$deadline < Inf) max(plan$deadline - elapsed(), 0) else Inf,
    eigenvalue_steps = if (is.null(rough)) eigenvalue_steps(problem$data$entries) else 0L,
    observer = make_observer(control, function(row, x) {
      row$iteration <- row$iteration + done
      par <- drop_intercept(basis, from_basis(basis, pad_intercept(basis, x)))
      c(row, list(par = par, stage = length(problem$solution$traces) + 1L))
    })
  ), plan$settings)
}

# With no matrix, the Lanczos steps for the reported eigenvalue, which no test rests on. They may
# read so many entries, in a few hundredths of a second.
eigenvalue_steps <- function(entries, budget = 5e7, fewest = 10, most = 1000) {
  as.integer(min(max(budget / (entries + 1), fewest), most))
}

# What src/bridge/model.c reads.
model_for_c <- function(problem, basis, start, merges = FALSE) {
  data <- problem$data
  plan <- problem$plan
  inverse_spread <- if (plan$importance && plan$fraction < 1) 1 / basis$spread
  c(data$part$rows, basis, list(
    p = data$p, total_weight = data$weight, matrix_free = plan$matrix_free,
    fraction = plan$fraction, inverse_spread = inverse_spread, start = start, merges = merges,
    remote = if (!is.null(data$shards)) remote_sums(data, basis, inverse_spread)
  ))
}

# The solution after a run from the problem's own.
run_solver <- function(problem, ...) {
  if (is_kinked(problem$spec)) problem$plan <- kinked_plan(problem$plan)
  data <- problem$data
  from <- problem$solution
  basis <- checked_basis(problem)
  settings <- run_settings(problem, basis, ...)
  is_local <- is.null(data$shards)
  if (!is_local) note_progress(data, drop_intercept(basis, from$coefficients))
  start <- drop_intercept(basis, to_basis(basis, from$coefficients))
  # Where the user has said how to sample, each row has to count as one.
  merges <- is_local && problem$plan$importance && settings$maxit > 0L
  model <- model_for_c(problem, basis, start, merges)
  run <- .Call(C_model_solve, model, settings, data$machine)
  if (run$status == status_bad_start) {
    abort_argument("start", "gives an objective that is not finite.")
  }
  warn_of_approximate_steps(run$approximate_steps)
  run$x <- pad_intercept(basis, run$x)
  if (is.list(run$hessian)) run$hessian$apart <- drop_intercept(basis, basis$apart == 1L)
  # A constant column is the intercept over again, so its coefficient can be zero.
  if (problem$plan$adaptive && basis$intercept) run$x[c(FALSE, data$sd == 0)] <- 0
  new_solution(
    from_basis(basis, run$x), basis, run, from$iterations + run$iterations,
    c(from$traces, list(run$trace)),
    halted = run$status == status_out_of_time || run$status == status_stopped
  )
}
