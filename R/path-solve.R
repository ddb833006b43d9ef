# From problems (see path-problem.R) to runs of src/path.

# The tolerances of fits that are only to be scored, or to place a grid. Those of smooth penalties
# are shares of the objective that a step gains, and the last bounds the gradient.
loose_tolerances <- c(convex = 1e-10, bounded = 3e-3, nonsmooth = 1e-5)

# Beyond so many columns, a path under a kink has the tolerance of the smooth fits that have no
# matrix. Each further digit would cost about as much as all of those.
most_exact_columns <- 4000L
wide_tolerance <- 1e-6

# A step in a loose fit under the bounded penalty needs no smaller a Lanczos residual.
loose_residual <- 0.1

# Where the mean has an edge, sweeps keep off it by this share; see fit-boundary.R.
path_barrier <- 1e-2

# Beyond so many entries, one path at a time keeps the threads busy, and needs less memory.
most_detached_entries <- 2e7

# The fits of each problem; see new_fits(). One that is `loose` may stop without the tests. So many
# more fits are due `later`.
solve_paths <- function(problems, later = 0) {
  reduced <- classing_memory_errors(lapply(problems, in_row_space))
  sweeps <- lapply(reduced, sweeps_of)
  runs <- split(run_sweeps(do.call(c, sweeps), later), rep(seq_along(sweeps), lengths(sweeps)))
  unname(Map(function(problem, reduced, runs) {
    best <- Reduce(if (penalty_of(problem$spec)$is_nonsmooth) join_fits else lower_of, runs)
    if (suits_row_space(problem)) {
      last <- coefficients_at(best, count_fits(best), reduced$data$p)
      best$row_space <- revise(reduced, resume = last)
    }
    if (!is.null(reduced$expand)) {
      all <- with_live(best, seq_len(reduced$data$p))$coefficients
      best <- revise(best, coefficients = reduced$expand(all), live = seq_len(problem$data$p))
    }
    if (problem$is_fold) revise(best, data = reduced$data) else within_dfmax(problem, best)
  }, problems, reduced, runs))
}

# From the null model, a loss that levels off may never find the data. A kink's pull is then so
# strong that the null model is also the lower minimum, though the other is the one wanted. Our
# own grid still starts at the null model, to which MCP and SCAD might never come back.
sweeps_of <- function(problem) {
  down <- revise(problem, start = problem$resume %||% null_start(problem))
  if (!has_own_start(problem)) {
    return(list(down))
  }
  up <- revise(problem, start = problem$solution$coefficients, upwards = TRUE, stops = NULL)
  down["stops"] <- list(NULL)
  lambda <- problem$lambda
  if (!penalty_of(problem$spec)$is_nonsmooth) {
    list(down, up)
  } else if (problem$ending == "lambda" || !is.null(problem$resume)) {
    list(up)
  } else {
    rest <- if (length(lambda) > 1L) list(revise(up, lambda = lambda[-1L]))
    c(list(revise(down, lambda = lambda[1L])), rest)
  }
}

run_sweeps <- function(sweeps, later) {
  first <- sweeps[[1L]]
  # Workers keep the state of one run at a time.
  if (!is.null(first$data$shards) && length(sweeps) > 1L) {
    return(lapply(sweeps, function(sweep) run_sweeps(list(sweep), later)[[1L]]))
  }
  models <- lapply(sweeps, sweep_model)
  calls_r <- any(vapply(c(models[[1L]], models[[1L]]$settings), is.function, NA))
  count <- sum(lengths(lapply(sweeps, `[[`, "lambda")))
  request <- list(
    detached = length(sweeps) > 1L && !calls_r && first$data$entries <= most_detached_entries,
    progress = fits_reporter(first$progress, count + later)
  )
  runs <- classing_memory_errors(.Call(C_paths_solve, models, request, first$data$machine))
  first$progress$done <- first$progress$done + count
  classing_memory_errors(Map(read_sweep, sweeps, models, runs))
}

has_own_form <- function(plan) plan$importance && plan$control$subproblem == "auto"

path_plan <- function(data, spec, plan) {
  if (penalty_of(spec)$is_nonsmooth) {
    return(proximal_plan(plan))
  }
  if (has_own_form(plan)) with_form(plan, data, workloads$path) else plan
}

# A ridge is the elastic net with `alpha` at 0, whose solver carries one matrix from each lambda to
# the next. That is the way to store the Hessian of any convex path.
as_elastic_net <- function(sweep) {
  is_ridge <- !penalty_of(sweep$spec)$is_nonsmooth && is_convex(with_spec(sweep, lambda = 1))
  if (!is_ridge || !has_own_form(sweep$plan) ||
    cheapest_form(sweep$data, 1, workloads$carried) != "dense") {
    return(sweep)
  }
  with_spec(sweep, penalty = "lasso", alpha = 0, penalty_factor = 2 * sweep$spec$penalty_factor)
}

sweep_model <- function(sweep) {
  sweep <- as_elastic_net(sweep)
  spec <- sweep$spec
  penalty <- penalty_of(spec)
  plan <- path_plan(sweep$data, spec, sweep$plan)
  plan$control$trace <- plan$control$trace %||% 0
  sweep <- revise(sweep, plan = plan)
  if (has_boundary(sweep)) sweep$loss <- softened_loss(sweep, path_barrier)
  scaling <- revise(model_scaling(sweep),
    penalty = spec$penalty, penalty_weight = c(0, penalty_weights(spec))
  )
  convex <- is_convex(with_spec(sweep, lambda = 1))
  smooth <- convex && !penalty$is_nonsmooth
  settings <- run_settings(sweep, scaling, eigenvalue_steps = 0L)
  if (sweep$loose && plan$adaptive && is.null(settings$gtol)) {
    settings$loose <- sum(
      loose_tolerances[c(smooth, penalty$has_shrinkage_region, penalty$is_nonsmooth)]
    )
    if (penalty$has_shrinkage_region && plan$matrix_free) {
      settings$lanczos_tol <- settings$lanczos_tol %||% loose_residual
    }
  } else if (penalty$is_nonsmooth && sweep$data$p > most_exact_columns && is.null(settings$gtol)) {
    settings$loose <- wide_tolerance
  }
  model <- revise(model_for_c(sweep, scaling, to_scaled(scaling, sweep$start)), seeks_rank = FALSE)
  c(model, sweep$stops, staged_fit(sweep, scaling), list(
    lambda = if (sweep$upwards) rev(sweep$lambda) else sweep$lambda, settings = settings,
    stiffness = plan$adaptive * penalty$stiffness,
    has_shrinkage_region = penalty$has_shrinkage_region,
    extrapolates = convex && !sweep$loss$can_be_infinite
  ))
}

# The staged fit is where the shrinkage region has this share of the loss's curvature.
staged_share <- 0.5

# See offer_staged() in src/path/path.c. The first shrinkage region is about as wide as a natural
# coefficient. Classes that such a fit could explain would separate.
staged_fit <- function(sweep, scaling) {
  data <- sweep$data
  wanted <- penalty_of(sweep$spec)$has_shrinkage_region && sweep$plan$adaptive &&
    is.null(sweep$resume) && !data$family$response$has_classes && data$p > data$used / 2
  touched <- scaling$penalty_weight * scaling$penalty_scale > 0
  if (!wanted || !any(touched)) {
    return(list(stages = 0L))
  }
  scale <- median(scaling$penalty_scale[touched])
  curvature <- 2 * median(scaling$penalty_weight[touched]) * scale^2
  list(
    stages = as.integer(max(floor(log2(scale)), 0)),
    staged_lambda = staged_share * scaling$loss_unit / curvature
  )
}

read_sweep <- function(sweep, model, run) {
  if (ncol(run$x) == 0L) abort_argument("family", "has no finite loss at the start of the path.")
  live <- run$live
  if (model$intercept && sweep$plan$adaptive) run$x[1L + which(sweep$data$sd[live] == 0), ] <- 0
  scaling <- list(multiplier = model$multiplier[c(1L, 1L + live)], center = model[["center"]][live])
  fits <- new_fits(
    from_scaled(scaling, run$x), live, run$runs[1L, ], run$runs[2L, ], run$runs[3L, ],
    run$runs[4L, ],
    # As path_ending in src/path/path.h.
    switch(run$ending, NULL, "separation", "dfmax")
  )
  if (sweep$upwards) fits_at(fits, rev(seq_len(ncol(run$x)))) else fits
}
