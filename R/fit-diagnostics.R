# What is to be said of a solution.

# The diagnostics have the convergence `code` and `message`, whether the solution is `separated` or
# else `stepped`, which of its coefficients are `unidentified`, and for local rows the linear
# predictors `z` that it rests on. If aliased columns have been `dropped`, the others should all be
# identified. Some faults may be `unchecked`, where that is too dear.
diagnose <- function(problem, dropped) {
  at <- problem$solution
  part <- problem$data$part
  z <- if (!is.null(part)) in_given_order(part, part_predict(part, at$scaling, at$run$x))
  found <- if (is.null(at$empty)) find_separation(problem, z) else !at$empty$alone
  runs_away <- isTRUE(found)
  separated <- runs_away || !is.null(at$empty)
  dependent <- dependent_coefficients(problem, separated)
  unidentified <- unidentified_columns(problem, dependent)
  code <- at$run$status
  infinite <- separated && has_no_minimum(problem, runs_away)
  # Columns that differ, but by less than the Hessian resolves, leave the minimum out of reach.
  unresolved <- dropped && code == status_converged && any(unidentified) && !is.null(dependent)
  if (infinite || unresolved) code <- status_stalled
  list(
    code = code, message = if (infinite) no_minimum_message else end_message(code, problem),
    separated = separated, stepped = !separated && at$stepped %||% is_step(problem),
    unidentified = unidentified, z = z,
    unchecked = c("separation", "collinearity")[c(is.na(found), is.null(dependent))]
  )
}

end_message <- function(code, problem) {
  if (is_planned_end(code, problem$plan$control)) {
    planned_end_message(problem$plan$settings$output_iterate, problem$solution$iterations)
  } else {
    stop_messages[code + 1L]
  }
}

# The default test is about digits of the coefficients, and infinite ones have none. As in glm(), a
# fit of R's families has converged if all but its empty levels have.
has_no_minimum <- function(problem, runs_away) {
  (runs_away || is.null(problem$data$family$given)) &&
    ran_its_course(problem$solution$run$status) &&
    !is_penalized(problem$spec) && is.null(problem$plan$control$gtol)
}

no_minimum_message <- "there is no minimum, because some coefficients go to infinity"
