# A loss that levels off, as the sigmoid's does, gives up on a row once it is far wrong. So with
# well-parted classes its least value can be at a step, whose size nothing but the flat tail of a
# penalty sets. The classes need not be separated for that.

# The convex loss that stands beside this one, or NULL if there is none.
convex_twin <- function(problem) {
  kernel <- if (!problem$loss$convex) problem$data$family$separation$loss
  if (!is.null(kernel)) new_loss(kernel, convex = TRUE)
}

# Whether fewer rows are left on the slope than there are coefficients that nothing else holds.
is_step <- function(problem) {
  if (is.null(convex_twin(problem)) || !can_separate(problem)) {
    return(FALSE)
  }
  at <- problem$solution
  loose <- sum(!penalty_holds(at$scaling, at$run$x)[-1L])
  loose > 0L && sum_over_parts(problem$data, part_rows_on_slope, at$scaling, at$run$x) < loose
}

# Beyond this z, the sigmoid has under half of its greatest slope.
slope_reach <- 2

part_rows_on_slope <- function(part, scaling, x) {
  on_slope <- abs(part_predict(part, scaling, x)) < slope_reach
  sum(if (is.null(part$rows$weights)) on_slope else on_slope & part$rows$weights > 0)
}

# If there is also a minimum of ordinary size, it lies near that of the convex loss.
away_from_step <- function(problem) {
  if (!problem$plan$adaptive || problem$solution$run$status > status_stalled) {
    return(problem)
  }
  problem$solution$stepped <- is_step(problem)
  if (!problem$solution$stepped) {
    return(problem)
  }
  twin <- as_auxiliary(revise(problem, loss = convex_twin(problem)))
  near <- solve_model(starting_at(twin, null_start(twin)), loose = loose_gain)$coefficients
  again <- solved(revise(problem, solution = revise(problem$solution, coefficients = near)))
  again$solution$stepped <- again$solution$run$status != status_converged || is_step(again)
  if (again$solution$stepped) problem else again
}

step_note <- paste(
  "A step fits these classes better than any sigmoid that was found, because it ignores the",
  "rows that it misclassifies. So the sizes of the coefficients, their standard errors and the",
  "fitted probabilities are meaningless. Use penalty = \"ridge\", or the logistic family."
)
