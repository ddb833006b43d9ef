# One run of a comparison, as its rows.

closure_names <- c("fn", "gr", "hess", "hessvec", "sampler")

curve_settings <- function(curve) curve[!names(curve) %in% c("method", closure_names)]

# The shared settings, then the curve's. A whole control, such as a schedule, changes only what it
# sets.
curve_control <- function(curve, control) {
  own <- curve_settings(curve)
  if (all(names(default_control) %in% c(names(curve), "method"))) {
    own <- own[!mapply(identical, own, unclass(default_control)[names(own)])]
  }
  control <- utils::modifyList(control, own)
  control$timing <- TRUE
  control$threads <- control$threads %||% 1L
  if (!is.null(curve$method)) control$method <- NULL
  control
}

# Passed as dots, the data stay out of the calls that errors and fits keep.
call_solver <- function(name, arguments, method, control) {
  solver <- function(...) get(name, topenv())(...)
  do.call(solver, c(arguments, list(control = control), method = method), quote = TRUE)
}

trace_rows <- function(result, calls) {
  trace <- result$trace
  data.frame(
    iteration = 0:nrow(trace), cpu_seconds = c(0, trace$cpu_seconds),
    value = c(result$start_value, trace$value), gradient_norm = c(NA, trace$gradient_norm),
    convergence = result$convergence, calls = calls
  )
}

# The arguments under scrn()'s own names, with the curve's closures in place of the shared ones.
named_arguments <- function(arguments, curve) {
  places <- as.call(c(list(quote(scrn)), setNames(as.list(seq_along(arguments)), names(arguments))))
  matched <- unlist(as.list(match.call(scrn, places))[-1L])
  named <- setNames(arguments[matched], names(matched))
  if (!is.function(named[["hess"]]) && "hess" %in% names(matched)) { # see name_if_not_hess()
    names(named)[names(named) == "hess"] <- names(arguments[matched[["hess"]]]) %||% ""
  }
  own <- curve[names(curve) %in% closure_names]
  c(named[!names(named) %in% names(own)], Filter(Negate(is.null), own))
}

closure_curve <- function(arguments, curve, control, exact) {
  arguments <- named_arguments(arguments, curve)
  method <- curve$method
  if (is_string(method) && isTRUE(pmatch(method, optim_methods) > 0L)) {
    return(foreign_curve(arguments, optim_runner(curve, control), list(), control, exact))
  }
  if (is.function(method)) {
    return(foreign_curve(arguments, method, curve_settings(curve), control, exact))
  }
  control <- curve_control(curve, control)
  watch <- control$callback
  calls <- 0
  scores <- list(exact_scores(exact, as_start(arguments$par)$par))
  control$callback <- function(state) {
    calls <<- c(calls, sum(state$counts))
    scores[[length(calls)]] <<- exact_scores(exact, state$par)
    !is.null(watch) && isTRUE(watch(state))
  }
  rows <- trace_rows(call_solver("scrn", arguments, method, control), calls)
  if (!is.null(exact)) rows[names(scores[[1L]])] <- as.data.frame(do.call(rbind, scores))
  rows
}

exact_scores <- function(exact, x) {
  keeping_random_state(c(
    value = if (!is.null(exact$fn)) as.vector(exact$fn(x)),
    gradient_norm = if (!is.null(exact$gr)) sqrt(sum(exact$gr(x)^2)), NULL
  )) %||% numeric()
}

optim_runner <- function(curve, control) {
  shared <- Filter(Negate(is.null), control[c("maxit", "fnscale", "parscale")])
  settings <- utils::modifyList(shared, curve_settings(curve))
  function(par, fn = NULL, gr = NULL, lower = -Inf, upper = Inf) {
    if (is.null(fn)) abort_argument("fn", "must be given for optim()'s methods.")
    method <- optim_methods[pmatch(curve$method, optim_methods)]
    if (any(is.finite(c(lower, upper))) && !method %in% c("L-BFGS-B", "Brent")) {
      abort_argument("methods", "has \"", method, "\", which does not support bounds.")
    }
    if (method == "SANN") gr <- NULL # which would take it for a generator of points
    stats::optim(par, fn, gr, method = method, lower = lower, upper = upper, control = settings)
  }
}

cpu_time <- function() .Call(C_cpu_seconds)

# Keeps a run's rows, and a clock that stands still while it does. `score(x)` gives what is known of
# a point beside the `value` and `gradient_norm` that the run has shown.
new_recorder <- function(start, score) {
  rows <- list()
  calls <- 0
  started <- cpu_time()
  list(
    count = function() calls <<- calls + 1,
    add = function(kind, x, value = NA, gradient_norm = NA) {
      now <- cpu_time()
      known <- score(x, c(value = value, gradient_norm = gradient_norm))
      row <- c(kind = kind, cpu_seconds = now - started, known, calls = calls)
      rows[[length(rows) + 1L]] <<- c(row, at_start = isTRUE(all(x == start)))
      started <<- started + cpu_time() - now
    },
    rows = function() as.data.frame(do.call(rbind, rows))
  )
}

# The signs of a new iterate, from the weakest. A run's rows are those of the strongest that it
# gave.
iterate_signs <- c(start = 0, value = 1, gradient = 2, callback = 3)

watched_closures <- function(closures, recorder, sign, by_callback) {
  best <- Inf
  last <- list()
  shown <- function(name, x, result) {
    if (name == "fn") {
      last <<- list(x = as.vector(x), value = result[1L], improved = isTRUE(sign * result < best))
      if (last$improved) best <<- sign * result
      if (last$improved) recorder$add(iterate_signs[["value"]], x, result[1L])
    } else if (name == "gr") {
      known <- if (identical(as.vector(x), last$x)) last else list(value = NA, improved = TRUE)
      if (known$improved) {
        recorder$add(iterate_signs[["gradient"]], x, known$value, sqrt(sum(result^2)))
      }
    }
  }
  Map(names(closures), closures, f = function(name, f) {
    function(x, ...) {
      recorder$count()
      result <- f(x, ...)
      if (!by_callback) shown(name, x, result)
      result
    }
  })
}

foreign_curve <- function(arguments, method, extra, control, exact) {
  is_own <- names(arguments) %in% names(formals(scrn))
  bind <- function(f) function(x, ...) do.call(f, c(list(x, ...), arguments[!is_own]), quote = TRUE)
  closures <- Filter(is.function, arguments[names(arguments) %in% closure_names[1:4]])
  if (!all(is_own)) closures <- lapply(closures, bind)
  scoring <- utils::modifyList(
    closures[intersect(c("fn", if (!needs_delta(arguments$gr, NULL)) "gr"), names(closures))],
    as.list(exact)
  )
  recorder <- new_recorder(arguments$par, function(x, known) {
    wanted <- c(fn = "value", gr = "gradient_norm")[names(scoring)]
    found <- exact_scores(scoring[is.na(known[wanted]) | names(scoring) %in% names(exact)], x)
    replace(known, names(found), found)
  })
  recorder$add(iterate_signs[["start"]], arguments$par)
  takes <- names(formals(args(method)))
  offered <- c(
    watched_closures(closures, recorder, sign(control$fnscale), "callback" %in% takes),
    arguments[names(arguments) %in% c("sampler", "lower", "upper")],
    list(control = control, callback = function(x) recorder$add(iterate_signs[["callback"]], x))
  )
  given <- c(list(arguments$par), offered[names(offered) %in% takes], extra)
  result <- do.call(method, given, quote = TRUE)
  rows <- recorder$rows()
  # A first call at the start shows nothing new.
  later <- rows[rows$kind == max(rows$kind) & rows$kind > 0, ]
  rows <- rbind(rows[1L, ], later[cumsum(!later$at_start) > 0 | later$kind == max(iterate_signs), ])
  data.frame(
    iteration = seq_len(nrow(rows)) - 1L, cpu_seconds = c(0, rows$cpu_seconds[-1L]),
    rows[c("value", "gradient_norm")],
    convergence = as.integer(c(if (is.list(result)) result[["convergence"]], NA)[1L]),
    calls = rows$calls, row.names = NULL
  )
}
