# The null model, or where its loss is infinite some other point from which a run can start.

null_start <- function(problem) {
  feasible_start(problem) %||% abort_argument(
    "start", "is needed: no coefficients were found that give every row a valid mean."
  )
}

# The null model, or where its loss is infinite the first of some other guesses whose loss is not.
# NULL if there is none.
feasible_start <- function(problem) {
  data <- problem$data
  intercept <- problem$spec$intercept
  level <- data$level
  if (!is.finite(level)) level <- 0
  constant <- function(offset) c(if (intercept) level - offset else 0, numeric(data$p))
  is_constant <- intercept && !data$has_offset
  if (!problem$loss$can_be_infinite || (is_constant && is_compiled(problem$loss))) {
    return(constant(data$offset_mean))
  }
  offsets <- function() range(unlist(over_parts(data, part_offset_range)))
  guesses <- list(
    function() constant(data$offset_mean),
    function() constant(offsets()[1L]), function() constant(offsets()[2L]),
    function() least_squares_start(problem, 0), function() least_squares_start(problem, 0.5)
  )
  scaling <- model_scaling(problem)
  for (guess in guesses) {
    start <- guess()
    if (is.finite(sum(sum_over_parts(data, part_loss, scaling, to_scaled(scaling, start))))) {
      return(start)
    }
  }
}

# The coefficients whose linear predictors are nearest to the link of the responses, once these are
# shrunk to a `share` of their distance from their mean. Or those that minimise another `kernel`.
least_squares_start <- function(problem, share, kernel = NULL) {
  data <- problem$data
  kernel <- kernel %||% target_kernel(data$family$link$linkfun, data$y_mean, share)
  squares <- new_problem(
    revise(data, units = c(z = data$units[["z"]], loss = data$units[["z"]]^2)),
    revise(problem$spec, lambda = 0), solver_plan(data, "arc", quiet_control()),
    new_loss(kernel, convex = TRUE),
    new_solution(numeric(data$p + 1L))
  )
  run_solver(squares, eigenvalue_steps = 0L)$coefficients
}

target_kernel <- function(linkfun, mean, share) {
  force(linkfun)
  force(mean)
  force(share)
  kernel_in_r(function(z, y, w) {
    target <- suppressWarnings(linkfun(mean + share * (y - mean)))
    error <- z - replace(target, !is.finite(target), 0)
    list(value = sum(w * error^2) / 2, slope = w * error, curvature = w)
  })
}
