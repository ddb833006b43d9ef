# Models whose mean has an edge at a finite linear predictor, such as a risk of 1 under the log
# link.
#
# A row whose response is on that edge has a loss that falls all the way to it, so steps jam there.
# Moving those responses a little towards the mean turns the deviance into a logarithmic barrier,
# and the minima as that share falls are the central path of an interior point method.

# The last leaves the estimates right to about eight digits, and the Hessian still invertible.
barrier_shares <- 10^-c(1, 2, 4, 6, 8)

# From the end of the path, the most Newton steps that the tests need, and that a minimum inside the
# walls does.
testing_steps <- 30L
finishing_steps <- 4L

has_walls <- function(data, plan) plan$adaptive && !is.null(data$family$softened)

solve_within_walls <- function(data, spec, plan, state, ...) {
  # The few rows near the edge decide the barrier's Hessian, so a sample will not do.
  if (plan$importance) plan$fraction <- 1
  softened <- data
  for (share in barrier_shares) {
    softened$family$loss <- data$family$softened(share, data$y_mean)
    state <- run_solver(softened, spec, plan, state,
      rough = max(1e-3 * share, min(barrier_shares)), rough_size = data$units[["loss"]]
    )
    if (state$halted) break
  }
  briefly <- function(data, steps) {
    left <- min(plan$control$maxit - state$iterations, if (state$halted) 0L else steps)
    run_solver(data, spec, plan, state, ..., maxit = left)
  }
  if (!state$halted) {
    state <- briefly(softened, testing_steps)
    # Beside the barrier's curvature, that of a coefficient on its way to infinity is rounding.
    if (state$run$status == 1L && state$iterations < plan$control$maxit) state$run$status <- 2L
  }
  inside <- briefly(data, finishing_steps)
  if (inside$run$status == 0L) inside else c(state, list(boundary = state$run$status == 0L))
}

# A fit from `state$coefficients`. The state carries the runs so far, which share `maxit` and the
# time limit. `...` overrides the solver's settings.
solve_model <- function(data, spec, plan, state, ...) {
  (if (has_walls(data, plan)) solve_within_walls else run_solver)(data, spec, plan, state, ...)
}
