# Going on from an earlier result, or from what a callback was given.

# The C code's state, with what it is valid for. `par` is the point that the user was shown, which a
# theorem's run draws from among its iterates.
new_checkpoint <- function(state, par, problem, method) {
  if (!is.null(state)) {
    list(state = state, par = as.vector(par), method = method, form = checkpoint_form(problem))
  }
}

checkpoint_form <- function(problem) {
  problem[c("fnscale", "sources", "matrix_free", "has_fn", "has_sampler", "inexact", "adapts")]
}

is_earlier_run <- function(par) {
  inherits(par, "scrn") || (is.list(par) && all(c("par", "checkpoint", "method") %in% names(par)))
}

# NULL where the run has to start anew from `par`: if that was edited or is now out of bounds, or if
# the Hessian, the method or the mode has changed.
state_to_resume <- function(start, problem, method, box) {
  earlier <- start$checkpoint
  fits <- identical(earlier$par, start$par) && identical(earlier$method, method) &&
    identical(earlier$form, checkpoint_form(problem)) && !problem$secant &&
    identical(earlier$state$x, into_box(earlier$state$x, box))
  if (fits) earlier$state
}
