# The search for the least sum of squares. Gauss-Newton steps with the linear parameters projected
# out usually settle it. From a far start they are checked by a run in all the parameters, and after
# any doubt by scrn(), whose safeguards leave plateaus and name parameters that go to infinity.

# Sums of squares that differ by less than this share are those of one fit.
same_fit <- 1e-8

is_same_fit <- function(squares, first, second) {
  abs(first$at$value - second$at$value) <=
    same_fit * first$at$value + 10 * max(first$run$error, second$run$error, 0)
}

# Of two equal fits, one that is in no doubt is preferred, and then one that has passed the tests.
better_of <- function(squares, first, second) {
  if (is.null(first) || is.null(second)) {
    return(first %||% second)
  }
  rank <- function(outcome) is_clean(outcome) + (outcome$status == status_converged)
  is_second <- if (is_same_fit(squares, first, second)) {
    rank(second) > rank(first)
  } else {
    second$at$value < first$at$value
  }
  if (is_second) second else first
}

# A start is near if the run took few steps and none failed; and if no parameter has to move by more
# than this share of its larger value, or the Jacobian at the fit predicts the start's values that
# well.
near_steps <- 12L
near_share <- 0.6

is_near <- function(squares, first, outcome) {
  move <- first$b - outcome$at$b
  change <- first$fitted - outcome$at$fitted
  norm <- function(x) sqrt(sum(weighted_rows(squares, x)^2))
  run <- outcome$run
  run$is_linear || (run$counts[3L] == 0L && length(run$trace[[1L]]) <= near_steps && (
    all(abs(move) <= near_share * pmax.int(abs(first$b), abs(outcome$at$b))) ||
      isTRUE(norm(change - outcome$slopes %*% move) <= near_share * norm(change))
  ))
}

# The settings that Gauss-Newton steps honour. With any other, the run is that of scrn().
step_settings <- c("maxit", "trace", "report", "callback", "time_limit", "threads", "on_error")

solve_nls <- function(squares, first, linear, control) {
  is_ours <- identical(control, default_control)
  others <- if (!is_ours) setdiff(names(control), step_settings)
  control <- unclass(control)
  control$deadline <- if (control$time_limit < Inf) elapsed() + control$time_limit else Inf
  if (!is_ours && !identical(control[others], .subset(default_control, others))) {
    projected <- by_steps(squares, first$b, linear, revise(control, maxit = 0L))$at
    if (isTRUE(projected$value < first$value)) first <- projected
    return(by_scrn(squares, first$b, control))
  }
  control$observer <- make_observer(control, function(state, b) c(state, list(par = b)))
  best <- by_steps(squares, first$b, linear, control)
  # Only a model that is not linear after all, or rounding, can make projection lose.
  if (isTRUE(best$at$value > first$value + best$run$error)) best <- NULL
  is_halted <- isTRUE(best$status %in% c(status_stopped, status_out_of_time)) ||
    (isTRUE(best$status == status_maxit) && control$maxit < default_control$maxit)
  if (is_halted || (is_clean(best) && is_near(squares, first, best))) {
    return(best)
  }
  control[c("observer", "callback", "trace")] <- list(NULL, NULL, 0)
  search_further(squares, first, best, linear, control)
}

# A run that only looks for another minimum takes at most so many steps, which is twice what nls()
# allows. One that is not finished by then goes on under projection.
most_checking_steps <- 100L

with_projected_steps <- function(squares, outcome, linear, control) {
  if (is.null(outcome) || (is_clean(outcome) && !is.null(outcome$run))) {
    return(outcome)
  }
  again <- by_steps(squares, outcome$at$b, linear, control)
  # The tests of scrn() do not know the Jacobian, so here they count only if they find a fault.
  if (is_clean(outcome) && !is.null(again)) again else better_of(squares, again, outcome)
}

search_further <- function(squares, first, best, linear, control) {
  brief <- revise(control, maxit = min(control$maxit, most_checking_steps))
  plain <- lapply(c("bold", "halved"), function(rule) {
    by_steps(squares, first$b, integer(), brief, rule)
  })
  is_other <- function(outcome) is_clean(outcome) && !is_same_fit(squares, best, outcome)
  agree <- is_clean(best) && !any(vapply(plain, is_other, NA))
  polished <- function(outcome) with_projected_steps(squares, outcome, linear, brief)
  for (outcome in plain) {
    if (!agree || isTRUE(outcome$at$value < best$at$value)) outcome <- polished(outcome)
    best <- better_of(squares, best, outcome)
  }
  if (!agree) best <- better_of(squares, best, polished(by_scrn(squares, first$b, control)))
  if (!is.null(best) && !is_clean(best)) {
    best <- better_of(squares, best, polished(by_scrn(squares, best$at$b, control)))
  }
  if (isTRUE(best$status == status_stalled)) at_corner(squares, best, linear, control) else best
}

# So many parameters are tried as the one that makes a corner, by steps of these shares of their
# standard errors or values.
most_corners <- 10L
corner_steps <- c(1e-6, 1e-3, 1e-1)

# An onset or a join may be best exactly on a row, where the sum of squares has no slope. With that
# parameter held, the others converge. The fit is a minimum if moving it either way, with the others
# following, gains nothing.
at_corner <- function(squares, best, linear, control) {
  nonlinear <- setdiff(which(squares$lower < squares$upper), linear)
  holding <- function(b, j) by_steps(squares, b, linear, control, held = j)
  for (j in if (length(nonlinear) <= most_corners) nonlinear) {
    held <- holding(best$at$b, j)
    if (is.null(held) || held$status != status_converged) next
    b <- held$at$b
    spread <- sqrt(held$at$value / sum(weighted_rows(squares, best$slopes[, j])^2))
    reach <- min(spread, max(abs(b[j]), 1))
    sides <- lapply(outer(c(1, -1), corner_steps * reach), function(step) {
      holding(into_box(`[<-`(b, j, b[j] + step), squares), j)
    })
    values <- vapply(sides, function(side) side$at$value %||% Inf, 0)
    error <- same_fit * held$at$value + held$run$error
    if (min(values) < held$at$value - error) {
      lower <- sides[[which.min(values)]]
      best <- better_of(squares, best, by_steps(squares, lower$at$b, linear, control))
      if (best$status != status_stalled) break
    } else if (min(utils::tail(values, 2L)) > held$at$value + error) {
      held$slopes[, j] <- squares$model$slopes(b, j, held$at$fitted, TRUE)
      outcome <- new_outcome(squares, held$at, held$slopes, status_converged, held$run)
      return(revise(outcome, corner = j))
    }
  }
  best
}
