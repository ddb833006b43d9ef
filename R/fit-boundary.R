# Models whose mean has an edge at a finite linear predictor, such as a risk of 1 under the log
# link.
#
# A row whose response is on that edge has a loss that falls all the way to it, so steps jam there.
# Moving those responses a little towards the mean turns the deviance into a logarithmic barrier,
# and the minima as that share falls are the central path of an interior point method.

# The last leaves the estimates right to about eight digits, and the Hessian still invertible.
barrier_shares <- 10^-c(1, 2, 4, 6, 8)

# From the end of the path, the most Newton steps that the tests need, and that a minimum inside the
# domain does.
testing_steps <- 30L
finishing_steps <- 4L

has_boundary <- function(problem) !is.null(problem$loss$softened) && problem$plan$adaptive

softened_loss <- function(problem, share) {
  revise(problem$loss, kernel = problem$loss$softened(share, problem$data$y_mean))
}

solve_by_barrier <- function(problem, ...) {
  # The few rows near the edge decide the barrier's Hessian, so a sample will not do.
  if (problem$plan$importance) problem$plan$fraction <- 1
  maxit <- problem$plan$control$maxit
  at <- problem$solution
  for (share in barrier_shares) {
    barrier <- softened_loss(problem, share)
    at <- run_solver(revise(problem, loss = barrier, solution = at),
      loose = max(1e-3 * share, min(barrier_shares)), loose_size = problem$data$units[["loss"]]
    )
    if (at$halted) break
  }
  briefly <- function(loss, steps) {
    left <- min(maxit - at$iterations, if (at$halted) 0L else steps)
    run_solver(revise(problem, loss = loss, solution = at), ..., maxit = left)
  }
  if (!at$halted) {
    at <- briefly(barrier, testing_steps)
    # Beside the barrier's curvature, that of a coefficient on its way to infinity is rounding.
    if (at$run$status == status_maxit && at$iterations < maxit) at$run$status <- status_stalled
  }
  inside <- briefly(problem$loss, finishing_steps)
  if (inside$run$status == status_converged) {
    return(inside)
  }
  revise(at, boundary = at$run$status == status_converged)
}

# The solution of any model, from the one that the problem has. `...` overrides the settings.
solve_model <- function(problem, ...) {
  if (has_boundary(problem)) solve_by_barrier(problem, ...) else run_solver(problem, ...)
}
