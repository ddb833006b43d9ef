# One run of the C solver on a user's closures. `frame` holds their dots.
run_closures <- function(closures, frame, start, box, method, control, hessian) {
  problem <- closure_problem(closures, start, method, control, evalq(...names(), frame))
  problem$earlier <- state_to_resume(start, problem, method, box)
  problem$want_hessian <- hessian
  if (hessian) check_matrix_fits(length(start$par), "hessian", "Use hessian = FALSE.")
  closures$guarded <- guarded(closures$fn)
  if (control$on_error == "reject" && problem$has_fn) closures$fn <- rejecting_errors(closures$fn)
  if (!is.null(problem$fraction)) closures$sampler <- by_fraction(closures$sampler)
  problem$frame <- list2env(closures, frame)
  settings <- c(closure_settings(problem, control, method), box, list(typical = start$typical))

  seed <- random_state()
  outcome <- withCallingHandlers(
    .Call(C_minimize, problem, settings, machine_settings(1L)),
    error = function(e) abort_if_gr_lacks(e, closures$gr, problem)
  )
  check_start(outcome$run, problem)
  warn_of_flat_start(outcome$run)
  warn_of_approximate_steps(outcome$run$approximate_steps)
  result <- closure_result(outcome, problem, settings, method)
  result <- with_gradient_checked(result, problem, control)
  if (identical(seed, random_state())) {
    return(result)
  }
  with_objective_checked(with_hessian_checked(result, problem), problem, control)
}

# `gr` may cope without an argument, by missing(), so only R's own error shows that it cannot.
abort_if_gr_lacks <- function(e, gr, problem) {
  lacks <- function(name) {
    text <- gettextf("argument \"%s\" is missing, with no default", name, domain = "R")
    !is.null(gr) && name %in% names(formals(args(gr))) && identical(conditionMessage(e), text)
  }
  if (lacks("delta") && !problem$passes_delta) {
    abort_argument(
      "delta", "must be given in `control`, since `gr` needs it. The solver chooses it only in ",
      "adaptive mode, with the methods \"rm\", \"pm\" and \"arc\"."
    )
  }
  if (lacks("sample") && !problem$samples_gradient) {
    abort_argument(
      "gr", "needs `sample`, but only the Hessian is sampled. Give `sample` a default that means ",
      "all the data, or see \"Gradients that are estimates\" in ?scrn."
    )
  }
}

closure_frame <- function(...) environment()

# An error at the start is a mistake, and is left to propagate.
rejecting_errors <- function(fn) {
  force(fn)
  started <- FALSE
  function(...) {
    value <- if (started) tryCatch(fn(...), error = function(e) NaN) else fn(...)
    started <<- TRUE
    value
  }
}

# The safeguards look far afield, where `fn` owes us no answer.
guarded <- function(fn) {
  force(fn)
  function(...) tryCatch(suppressWarnings(as.double(fn(...))[1L]), error = function(e) NaN)
}
