# What scrn() and the models share in driving the C solver.

# "a" meant "arc" before there was a second method that starts so.
check_method <- function(method) {
  check_choice(if (identical(method, "a")) "arc" else method, "method", method_names)
}

# The control of a theorem names the method that its constants are for. That is the one to run,
# unless the user has `chosen` another.
method_to_run <- function(method, control, chosen) {
  wanted <- .subset2(control, "method")
  if (!chosen) method <- wanted %||% method %||% "rm"
  method <- check_method(method)
  if (!is.null(wanted) && method != wanted) {
    warn(
      "control", "`control` is meant for method \"", wanted, "\", but `method` is \"", method,
      "\", which is used. Leave out `method` to run the one that `control` is meant for."
    )
  }
  method
}

# Outside adaptive mode a run that is to return a random iterate has to take all its steps.
is_planned_end <- function(status, control) {
  status == status_maxit && !control$adaptive && control$output == "random" && control$maxit > 0L
}

planned_end_message <- function(drawn, count) {
  paste0("ran the ", count_of(count, "planned iteration"), ", and drew iterate ", drawn)
}

warn_of_approximate_steps <- function(count) {
  if (isTRUE(count > 0L)) {
    warn(
      "convergence", "Lanczos could not finish the subproblem of ", count_of(count, "step"),
      ", so the run only approximates the paper's algorithm. In `control`, use ",
      "subproblem = \"exact\" or a smaller `eta`."
    )
  }
}

trace_columns <- c(
  "iteration", "value", "gradient_norm", "step_norm", "eta", "theta", "sample_fraction",
  "rejected", "cpu_seconds"
)

# `solver_status` in src/solver/solver.h. All but the last are the convergence codes that users see.
status_converged <- 0L
status_maxit <- 1L
status_stalled <- 2L
status_unbounded <- 3L
status_out_of_time <- 4L
status_stopped <- 5L
status_not_finite <- 6L
status_bad_start <- 7L

# Whether a run went as far as it could, and was not cut short.
ran_its_course <- function(status) status == status_converged || status == status_stalled

# Indexed by the convergence code plus one.
stop_messages <- c(
  "converged: the gradient and curvature tests hold",
  "iteration limit `maxit` reached",
  "no further progress is possible, but the convergence tests do not hold",
  "the objective appears to be unbounded below",
  "out of time: `time_limit` reached",
  "stopped by the callback",
  "the objective or one of its derivatives is not finite"
)

# The caller adds `xtol`, `xfloor` and `eigenvalue_steps`; see src/solver/solver.h.
solver_settings <- function(control, method) {
  settings <- unclass(control)
  for (name in names(schedule_checks)) {
    if (is.function(settings[[name]])) settings[[name]] <- checked_schedule(settings[[name]], name)
  }
  random <- control$output == "random" && control$maxit > 0L
  c(settings, list(
    method_code = match(method, method_names) - 1L,
    lanczos = control$subproblem == "lanczos",
    output_iterate = if (random) sample.int(control$maxit, 1L) else 0L
  ))
}

checked_schedule <- function(schedule, name) {
  force(schedule)
  force(name)
  function(k) schedule_checks[[name]](schedule(k), paste0(name, "(", k, ")"))
}

# The function that C calls after each iteration, or NULL if nobody is watching. `as_state` turns
# a row of the trace and the solver's point into what the user should see.
make_observer <- function(control, as_state) {
  reporter <- if (isTRUE(control$trace > 0)) {
    function(state) if ((state$iteration - 1) %% control$report == 0) cat(format_state(state), "\n")
  } else if (is.null(control$trace) && interactive()) {
    progress_reporter()
  }
  if (is.null(reporter) && is.null(control$callback)) {
    return(NULL)
  }
  function(record, x) {
    # The state is built only if somebody looks at it.
    delayedAssign("state", as_state(as.list(setNames(record, trace_columns)), x))
    if (!is.null(reporter)) reporter(state)
    is.null(control$callback) || !isTRUE(control$callback(force(state)))
  }
}

# Seconds between the lines that a long run shows in interactive use.
progress_interval <- 3

progress_reporter <- function() {
  due <- elapsed() + progress_interval
  function(state) {
    if (elapsed() >= due) {
      message(format_state(state))
      due <<- elapsed() + progress_interval
    }
  }
}

format_state <- function(state) {
  sprintf(
    "iteration %4d  value %-16.10g  gradient %8.2e  step %8.2e", as.integer(state$iteration),
    state$value, state$gradient_norm, state$step_norm
  )
}

# data.frame() itself would take longer than many a run.
as_trace <- function(columns, timing, done = 0L) {
  n <- length(columns[[1L]])
  trace <- c(list(done + seq_len(n)), columns)
  names(trace) <- c(trace_columns, if (length(trace) > length(trace_columns)) "stage")
  if (!timing) trace$cpu_seconds <- NULL
  `attributes<-`(trace, list(names = names(trace), class = "data.frame", row.names = c(NA, -n)))
}
