# From problems (see path-problem.R) to runs of src/path.

# The tolerances of fits that are only to be scored or surveyed. Those of smooth penalties are
# shares of the objective that a step gains, and the last bounds the gradient.
rough_tolerances <- c(convex = 1e-10, well = 3e-3, kink = 1e-5)

# A step in such a fit under a well needs no smaller a Lanczos residual.
rough_residual <- 0.1

# Where the mean has an edge, sweeps keep off it by this share; see fit-walls.R.
path_barrier <- 1e-2

# Beyond so many entries, one path at a time keeps the threads busy, and needs less memory.
most_detached_entries <- 2e7

# For each problem: `coefficients` with p + 1 rows, `value`, `loss`, `status` and `iterations`. A
# problem that is `rough` may stop without the tests. One that `is_fold` also gives the `data` whose
# columns those are.
solve_paths <- function(problems) {
  reduced <- classing_memory_errors(lapply(problems, in_row_space))
  sweeps <- lapply(reduced, sweeps_of)
  runs <- split(run_sweeps(do.call(c, sweeps)), rep(seq_along(sweeps), lengths(sweeps)))
  unname(Map(function(problem, runs) {
    best <- Reduce(lower_of, runs)
    if (!is.null(problem$expand)) best$coefficients <- problem$expand(best$coefficients)
    if (problem$is_fold) best$data <- problem$data
    best
  }, reduced, runs))
}

# From the null model, a loss that levels off may never find the data. A kink's pull is then so
# strong that the null model is also the lower minimum, though the other is the one wanted.
sweeps_of <- function(problem) {
  down <- revise(problem, start = null_start(problem))
  if (!has_own_start(problem)) {
    return(list(down))
  }
  up <- revise(problem, start = problem$solution$coefficients, upwards = TRUE, stops = NULL)
  if (penalty_of(problem$spec)$has_kink) list(up) else list(revise(down, stops = NULL), up)
}

lower_of <- function(first, second) {
  lower <- second$value < first$value - 1e-12 * abs(first$value)
  first$coefficients[, lower] <- second$coefficients[, lower]
  for (name in c("value", "loss", "status")) first[[name]][lower] <- second[[name]][lower]
  first$iterations <- first$iterations + second$iterations
  first
}

run_sweeps <- function(sweeps) {
  first <- sweeps[[1L]]
  # Workers keep the state of one run at a time.
  if (!is.null(first$data$shards) && length(sweeps) > 1L) {
    return(lapply(sweeps, function(sweep) run_sweeps(list(sweep))[[1L]]))
  }
  models <- lapply(sweeps, sweep_model)
  calls_r <- any(vapply(c(models[[1L]], models[[1L]]$settings), is.function, NA))
  detached <- length(sweeps) > 1L && !calls_r && first$data$entries <= most_detached_entries
  classing_memory_errors(
    Map(read_sweep, sweeps, models, .Call(C_paths_solve, models, detached, first$data$machine))
  )
}

# Between neighbouring lambdas a few products do, which on wide data beat a factorisation. A well
# keeps the Hessian near its diagonal, so there they also beat a Gram product of many dense columns.
path_plan <- function(data, spec, plan) {
  penalty <- penalty_of(spec)
  if (penalty$has_kink) {
    return(kinked_plan(plan))
  }
  is_wide <- data$p > 100L && data$used < 5 * data$p
  is_dear <- penalty$has_well && data$p > 64L && !data$sparse && data$entries == data$n * data$p
  if (plan$importance && plan$control$subproblem == "auto" && (is_wide || is_dear)) {
    plan[c("matrix_free", "fraction")] <- list(TRUE, 1)
  }
  plan
}

sweep_model <- function(sweep) {
  spec <- sweep$spec
  penalty <- penalty_of(spec)
  plan <- path_plan(sweep$data, spec, sweep$plan)
  plan$control$trace <- plan$control$trace %||% 0
  sweep <- revise(sweep, plan = plan)
  if (has_walls(sweep)) sweep$loss <- softened_loss(sweep, path_barrier)
  basis <- revise(model_basis(sweep),
    penalty = spec$penalty, penalty_weight = c(0, spec$penalty_factor)
  )
  smooth <- is_convex(with_spec(sweep, lambda = 1)) && !penalty$has_kink
  settings <- run_settings(sweep, basis, eigenvalue_steps = 0L)
  if (sweep$rough && plan$adaptive && is.null(settings$gtol)) {
    settings$rough <- sum(rough_tolerances[c(smooth, penalty$has_well, penalty$has_kink)])
    if (penalty$has_well && plan$matrix_free) {
      settings$lanczos_tol <- settings$lanczos_tol %||% rough_residual
    }
  }
  c(model_for_c(sweep, basis, to_basis(basis, sweep$start)), sweep$stops, list(
    lambda = if (sweep$upwards) rev(sweep$lambda) else sweep$lambda, settings = settings,
    stiffness = plan$adaptive * penalty$stiffness(plan$matrix_free), has_well = penalty$has_well,
    extrapolates = smooth && !sweep$loss$can_be_infinite
  ))
}

read_sweep <- function(sweep, model, run) {
  if (ncol(run$x) == 0L) abort_argument("family", "has no finite loss at the start of the path.")
  order <- if (sweep$upwards) rev(seq_len(ncol(run$x))) else seq_len(ncol(run$x))
  x <- run$x[, order, drop = FALSE]
  if (model$intercept && sweep$plan$adaptive) x[1L + which(sweep$data$sd == 0), ] <- 0
  list(
    coefficients = from_basis(model, x), value = run$runs[1L, order], loss = run$runs[2L, order],
    status = run$runs[3L, order], iterations = run$runs[4L, order]
  )
}
