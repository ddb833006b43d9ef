# Whether some coefficients go to infinity.

can_separate <- function(problem) {
  !is.null(problem$data$family$separation) && !penalty_holds_all(problem$spec)
}

# A loss has not risen unless by these shares of itself and of its unit, which are its rounding.
loss_slack <- c(1e-8, 1e-15)

# If all the rows are separated, the coefficients can be this many times as large.
far_multiple <- 1000

# Curvature below this share of the loss's unit is none. A penalty stops a run far sooner.
flat_curvature <- c(plain = 1e-8, penalized = 1e-4)

# A direction is tried if it moves some row's z by the first. It is followed until that has moved by
# the second, where any row on its wrong side shows; and for at least so many of its own lengths.
least_reach <- 0.5
trial_reach <- 100
steps_ahead <- 10

is_separated <- function(problem) isTRUE(find_separation(with_factor_uncentered(problem)))

# Whether the loss keeps falling as some coefficients that the penalty no longer holds go off to
# infinity; NA if no sign of that was found, but a thorough search is too dear. `z` has the linear
# predictors, if they are at hand.
find_separation <- function(problem, z = NULL) {
  far <- problem$data$family$separation$far
  if (is.null(far) || (!is.null(z) && max(z, -min(z)) < far) || !can_separate(problem)) {
    return(FALSE)
  }
  at <- problem$solution
  is_far <- !is.null(z) || max_over_parts(problem$data, part_reach, at$scaling, at$run$x) >= far
  is_far && falls_to_infinity(problem)
}

# Cheap guesses propose the direction, and the data have to confirm it.
falls_to_infinity <- function(problem) {
  data <- problem$data
  spec <- problem$spec
  scaling <- problem$solution$scaling
  x <- problem$solution$run$x
  loose <- !penalty_holds(scaling, x)
  loose[1L] <- spec$intercept
  if (!any(loose[-1L])) {
    return(FALSE)
  }
  if (is_penalized(spec)) scaling$loss <- data$family$separation$loss %||% scaling$loss
  loss <- function(at) sum_over_parts(data, part_value, scaling, at)
  here <- loss(x)
  bound <- here + sum(loss_slack * c(abs(here), scaling$loss_unit))
  no_worse <- function(at) isTRUE(loss(at) <= bound)
  # On wide data the coefficients that the penalty holds can separate the classes by themselves.
  # A penalty that never levels off holds them however far they go.
  may_all_go <- data$p < data$used / 2 && !is_unbounded(spec)
  far_out <- x * ifelse(loose | may_all_go, far_multiple, 1)
  if (any(x[-1L] != 0) && no_worse(far_out)) {
    return(TRUE)
  }
  flat <- scaling$loss_unit * flat_curvature[[if (is_penalized(spec)) "penalized" else "plain"]]
  hessian <- if (has_flat_rows(problem, flat)) loss_hessian(problem, loose) else FALSE
  if (isFALSE(hessian)) {
    return(FALSE)
  }
  direction <- flattest_direction(problem, hessian, loose, flat)
  leads_out <- function(direction) {
    size <- max_over_parts(data, part_reach, scaling, direction)
    size > least_reach && no_worse(x + direction * max(trial_reach / size, steps_ahead))
  }
  found <- any(direction != 0) &&
    (leads_out(direction) || leads_out(without_traces(scaling, direction)))
  found || if (is.null(hessian)) NA else has_lost_rank(problem, hessian)
}

# Along a direction that leads out, the rows that move have almost no curvature. Unless one has less
# than this many times what is flat, the Hessian need not be formed.
flat_row <- 1e4

has_flat_rows <- function(problem, flat) {
  at <- problem$solution
  -max_over_parts(problem$data, part_flattest_row, at$scaling, at$run$x) <
    flat_row * flat / at$scaling$multiplier[1L]^2
}

# Negated, so that parts can take the greatest.
part_flattest_row <- function(part, scaling, x) {
  weights <- part_weights(part)
  -min((part_evaluate(part, scaling, x)$curvature / weights)[weights > 0], Inf)
}

# A convex loss has some curvature at any finite z. So a Hessian of lower rank than its columns have
# means that all the rows which decide some direction have gone to the edge.
has_lost_rank <- function(problem, hessian) {
  data <- problem$data
  if (is_penalized(problem$spec) || !problem$loss$convex) {
    return(FALSE)
  }
  scaling <- problem$solution$scaling
  lost <- sum(dependent_columns(hessian, scaling$machine))
  lost > 0L && lost > sum(
    dependent_columns(whole_gram(data, scaling), scaling$machine, clear_pivot)
  )
}

# Columns this independent stay so under the curvatures of a finite fit.
clear_pivot <- 1e-7

# Other weak directions leave traces in the flattest one, below this share of its largest entry.
trace_share <- 0.01

without_traces <- function(scaling, direction) {
  least <- trace_share * max(abs(direction[-1L]))
  direction[-1L][abs(direction[-1L]) < least] <- 0
  b <- from_scaled(scaling, direction)
  if (abs(b[1L]) < least * scaling$multiplier[1L]) b[1L] <- 0
  to_scaled(scaling, b)
}

# Each keeps a tenth of what has ten times the curvature that counts as flat.
flat_filters <- 6L

# The part of the loose coefficients along which the loss has less curvature than `flat`. With no
# matrix of that `curvature`, the last step stands in.
flattest_direction <- function(problem, curvature, loose, flat) {
  x <- problem$solution$run$x
  if (is.null(curvature)) {
    return(pad_intercept(problem$solution$scaling, problem$solution$run$last_step) * steps_ahead)
  }
  direction <- x[loose]
  solve_with <- definite_solver(add_diagonal(curvature, flat + 0 * direction))
  if (is.null(solve_with)) {
    return(0 * x)
  }
  for (filter in seq_len(flat_filters)) direction <- flat * solve_with(direction)
  replace(0 * x, loose, direction)
}

separation_note <- function(family) {
  paste0(
    family$separation$note,
    ". Some coefficients and their standard errors are meaningless. For finite estimates, use ",
    "penalty = \"ridge\" or \"lasso\" on every column. The bounded, MCP and SCAD penalties level ",
    "off, so they do not prevent this."
  )
}
