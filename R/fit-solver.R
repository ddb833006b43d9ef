# One run of the C solver.

# A stage on the way stops once a step gains less than this share of the objective.
loose_gain <- 1e-4

# A run has converged once the Newton step is this share of the coefficients. The first holds up to
# so many columns beside any large factor, and the second from so many on, where each digit is dear.
# Between them it is a power of their number.
step_shares <- list(share = c(1e-10, 1e-6), columns = c(1000, 10000))

# It does not depend on the form of the Hessian. Who asks for exact steps gets all the digits.
step_share <- function(data, plan) {
  is_exact <- plan$control$subproblem == "exact" || isTRUE(plan$given_fraction == 1)
  columns <- if (is_exact) 0 else data$p - sum(data$eliminated)
  beyond <- log(columns / step_shares$columns[1L]) / diff(log(step_shares$columns))
  step_shares$share[1L] * exp(min(max(beyond, 0), 1) * diff(log(step_shares$share)))
}

# The run has what `maxit` and time the earlier ones have left. `...` overrides its settings.
run_settings <- function(problem, scaling, ..., loose = NULL) {
  plan <- problem$plan
  control <- plan$control
  done <- problem$solution$iterations
  xtol <- step_share(problem$data, plan)
  # The C code reads the first entry of each name.
  c(list(...,
    loose = loose, maxit = control$maxit - done, gtol = control$gtol, xtol = xtol,
    xfloor = xtol / 10, grow_sample = plan$importance,
    time_limit = if (plan$deadline < Inf) max(plan$deadline - elapsed(), 0) else Inf,
    eigenvalue_steps = if (is.null(loose)) eigenvalue_steps(problem$data$entries) else 0L,
    eigenvalue_tol = if (!is.null(control$gtol)) loose_eigenvalue,
    observer = make_observer(control, function(row, x) {
      row$iteration <- row$iteration + done
      par <- drop_intercept(scaling, from_scaled(scaling, pad_intercept(scaling, x)))
      c(row, list(par = par, stage = length(problem$solution$traces) + 1L))
    })
  ), plan$settings)
}

# With no matrix, the Lanczos steps for the reported eigenvalue, which no test rests on. They may
# read so many entries, in a few hundredths of a second.
eigenvalue_steps <- function(entries, budget = 5e7, fewest = 10, most = 1000) {
  as.integer(min(max(budget / (entries + 1), fewest), most))
}

# A run that stops at the user's `gtol` settles for this residual beside that eigenvalue.
loose_eigenvalue <- 0.1

# What src/bridge/model.c reads. Where the sampling is ours, so are its random numbers: the fit is
# then the same each time, and leaves R's seed alone.
model_for_c <- function(problem, scaling, start, merges = FALSE) {
  data <- problem$data
  plan <- problem$plan
  inverse_spread <- if (plan$importance && plan$fraction < 1) 1 / scaling$spread
  scaling$rounds <- plan$matrix_free && plan$adaptive
  c(data$part$rows, scaling, list(
    preconditioner = if (scaling$rounds) preconditioner_plan(data, plan),
    own_seed = plan$importance,
    seeks_rank = plan$matrix_free && any(unpenalized(scaling)[-1L]),
    p = data$p, total_weight = data$weight, matrix_free = plan$matrix_free,
    fraction = plan$fraction, inverse_spread = inverse_spread, start = start, merges = merges,
    remote = if (!is.null(data$shards)) remote_sums(data, scaling, inverse_spread, plan$importance)
  ))
}

# The solution after a run from the problem's own.
run_solver <- function(problem, ...) {
  if (has_nonsmooth_penalty(problem$spec)) problem$plan <- proximal_plan(problem$plan)
  data <- problem$data
  from <- problem$solution
  scaling <- checked_scaling(problem)
  settings <- run_settings(problem, scaling, ...)
  is_local <- is.null(data$shards)
  if (!is_local) note_progress(data, drop_intercept(scaling, from$coefficients))
  start <- drop_intercept(scaling, to_scaled(scaling, from$coefficients))
  # Where the user has said how to sample, each row has to count as one.
  merges <- is_local && problem$plan$importance && settings$maxit > 0L
  model <- model_for_c(problem, scaling, start, merges)
  run <- .Call(C_model_solve, model, settings, data$machine)
  if (run$status == status_bad_start) {
    abort_argument(
      "start", "gives an objective that is not finite. Give other values, or leave it out."
    )
  }
  warn_of_approximate_steps(run$approximate_steps)
  run$x <- pad_intercept(scaling, run$x)
  if (is.list(run$hessian)) run$hessian$apart <- drop_intercept(scaling, scaling$eliminated == 1L)
  # A constant column is the intercept over again, so its coefficient can be zero.
  if (problem$plan$adaptive && scaling$intercept) run$x[c(FALSE, data$sd == 0)] <- 0
  new_solution(
    from_scaled(scaling, run$x), scaling, run, from$iterations + run$iterations,
    c(from$traces, list(run$trace)),
    passes = from$passes + run$passes,
    halted = run$status == status_out_of_time || run$status == status_stopped
  )
}
