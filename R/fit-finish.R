# The last run of a fit.

solved <- function(problem) {
  # After a halt, a run of no steps evaluates the true objective at the point reached.
  if (problem$solution$halted) {
    solution <- run_solver(problem, maxit = 0L, loose = 1)
    solution$run$status <- problem$solution$run$status
    return(revise(problem, solution = solution))
  }
  known <- known_eigenvalue(problem)
  if (!is.null(known)) {
    solution <- solve_model(problem, eigenvalue_steps = 0L)
    solution$run$min_eigenvalue <- known
    return(revise(problem, solution = solution))
  }
  problem$solution <- solve_model(problem)
  if (has_nonsmooth_penalty(problem$spec)) {
    revise(problem, solution = settle_support(problem))
  } else {
    problem
  }
}

# A model of the offset alone has nothing to solve for.
unsolved <- function(problem) {
  data <- problem$data
  if (is.null(data$family$deviance)) {
    abort_argument("x", "has only columns of zeros, and there is no intercept.")
  }
  scaling <- model_scaling(with_spec(problem, gamma = 1))
  value <- sum_over_parts(data, part_value, scaling, 0) / data$weight
  if (!is.finite(value)) {
    abort_argument("offset", "is the only term of the model, and gives no valid mean.")
  }
  run <- list(
    status = status_converged, value = value, start_value = value, gradient_norm = 0,
    min_eigenvalue = NA_real_, x = 0
  )
  trace <- rep(list(numeric()), length(trace_columns) - 1L)
  revise(problem, solution = new_solution(0, scaling, run, traces = list(trace)))
}

# A convex Hessian is the ridge's diagonal plus a positive semidefinite matrix of rank at most
# n. So if the least diagonal entry occurs more than n times, it is the smallest eigenvalue.
known_eigenvalue <- function(problem) {
  data <- problem$data
  spec <- problem$spec
  is_plain <- !has_nonsmooth_penalty(spec) && is.null(data$predictors)
  if (data$p <= data$used || !is_convex(problem) || !is_plain) {
    return(NULL)
  }
  diagonal <- 2 * spec$lambda * penalty_weights(spec) * penalty_units(data, spec)^2
  least <- min(diagonal, if (spec$intercept) 0)
  if (sum(diagonal == least) > data$used) least
}
