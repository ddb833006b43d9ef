# A user's closures as the C oracle takes them, and its outcome as the user does.

# In the order of `hessian_source` in src/bridge/closures.h.
hessian_sources <- c("hess", "hessvec", "gr", "fn", "estimate")

# Above these numbers of parameters, each source is used through products alone.
most_dense_parameters <- c(hess = Inf, hessvec = 50, gr = 500, fn = 500)

takes_argument <- function(f, name) any(c(name, "...") %in% names(formals(args(f))))

has_default <- function(f, name) {
  arguments <- formals(args(f))
  name %in% names(arguments) && !identical(as.character(arguments[name]), "")
}

check_closures <- function(closures, method) {
  for (name in names(closures)) {
    if (!is.null(closures[[name]])) check_function(closures[[name]], name)
  }
  if (is.null(closures$fn) && is.null(closures$gr)) {
    abort_argument("fn", "or `gr` must be given.")
  }
  if (is.null(closures$fn) && method == "sparsa") {
    abort_argument("fn", "must be given for method \"sparsa\".")
  }
}

choose_sources <- function(closures, n, control, inexact) {
  given <- lengths(closures[hessian_sources[1:4]]) > 0L
  if (given[["hessvec"]] && control$subproblem != "exact") {
    given[["hess"]] <- given[["hess"]] && n <= 1000L && control$subproblem == "auto"
  }
  estimate <- exact <- names(which(given))[1L]
  if (!estimate %in% c("hess", "hessvec")) {
    if (!is.null(closures$sampler)) abort_argument("sampler", "needs `hess` or `hessvec`.")
    if (inexact) {
      abort_argument("delta", "needs `hess` or `hessvec`: inexact gradients cannot be differenced.")
    }
  } else if (!is.null(closures$sampler) && !has_default(closures[[estimate]], "sample")) {
    if (!takes_argument(closures[[estimate]], "sample")) {
      abort_argument(estimate, "must have an argument `sample`, since there is a `sampler`.")
    }
    exact <- if (inexact) "estimate" else if (given[["gr"]]) "gr" else "fn"
  }
  c(estimate = estimate, exact = exact)
}

samples_gradient <- function(closures, method) {
  samples <- method == "scrn_m" && !is.null(closures$sampler) && !is.null(closures$gr) &&
    "sample" %in% names(formals(closures$gr))
  if (samples && !has_default(closures$gr, "sample")) {
    abort_argument("gr", "must give `sample` a default that means all the data.")
  }
  samples
}

closure_problem <- function(closures, start, method, control) {
  check_closures(closures, method)
  n <- length(start$par)
  has_gr <- !is.null(closures$gr)
  has_sampler <- !is.null(closures$sampler)
  inexact <- has_gr && !is.null(control$delta) && takes_argument(closures$gr, "delta")
  sources <- choose_sources(closures, n, control, inexact)
  if (sources[["exact"]] == "estimate" && method == "arc") {
    abort_argument("method", "\"arc\" needs the exact Hessian: give `sample` a default for it.")
  }
  if (control$subproblem == "exact") {
    check_matrix_fits(n, "subproblem", "Use subproblem = \"lanczos\".")
  }
  secant <- control$adaptive && is.null(control$theta) && method %in% c("rm", "pm") &&
    (sources[["estimate"]] %in% c("gr", "fn") ||
      (sources[["estimate"]] == "hessvec" && has_gr && !has_sampler && !inexact))
  list(
    fraction = if (control$adaptive && method %in% c("rm", "pm") && sources[["exact"]] == sources[["estimate"]]) first_fraction(closures$sampler, n),
    secant = secant, shape = start$shape,
    par = start$par, names = start$names, fnscale = control$fnscale, sources = sources,
    has_fn = !is.null(closures$fn), has_gr = has_gr, has_sampler = has_sampler,
    passes_delta = inexact, samples_gradient = samples_gradient(closures, method),
    estimate_source = match(sources[["estimate"]], hessian_sources) - 1L,
    exact_source = match(sources[["exact"]], hessian_sources) - 1L,
    matrix_free = switch(control$subproblem,
      auto = n > most_dense_parameters[[if (secant) "gr" else sources[["estimate"]]]],
      lanczos = sources[["estimate"]] != "hess",
      exact = FALSE
    ),
    coerce = function(value, kind) coerce_result(value, kind, n, control$subproblem == "exact"),
    symmetrize = function(x, origin) as_symmetric(x, origin, "closure"), mix_sparse = mix_sparse
  )
}

# What a Newton step may still gain, as optim() words it: of fn / fnscale, and with `factr` beside a
# value of at least 1.
gain_settings <- function(control) {
  by_factr <- (control$factr %||% 0) * .Machine$double.eps
  list(
    gain_share = max(control$reltol, by_factr), gain_bound = max(control$abstol, 0),
    gain_floor = if (by_factr > 0) 1 else control$reltol
  )
}

closure_settings <- function(problem, control, method) {
  n <- length(problem$par)
  if (!is.null(control$hessian_fraction)) {
    warn("control", "`hessian_fraction` is for the models; give scrn() a `sampler`.")
  }
  precise <- !problem$secant && !problem$has_sampler && !problem$matrix_free && method != "sparsa"
  # Where steps converge quadratically, or nearly, extra digits are almost free.
  settings <- c(solver_settings(control, method), list(
    xtol = if (precise) 1e-12 else if (problem$secant && !problem$matrix_free) 1e-9 else 1e-8,
    xfloor = if (precise) 1e-20 else 1e-11,
    eigenvalue_steps = if (identical(control$htol, Inf)) 0L else 300L
  ))
  if (problem$secant && n > 100L) settings[c("xtol", "xfloor")] <- 1e-7
  # How far a Hessian may change and still serve. One that is asked for has five digits where that
  # is cheap, and always more than three.
  settings$lasting <- if (problem$want_hessian) min(6e-7 * n^2, 3e-4) else min(max(1e-3, 1e-4 * n), 1e-2)
  if (problem$has_sampler) settings$lasting <- min(settings$lasting, 6e-7 * n^2)
  settings$fraction <- problem$fraction
  settings$grow_sample <- !is.null(problem$fraction)
  # The solver sees fn / fnscale.
  size <- abs(control$fnscale)
  if (!is.null(control$gtol)) settings$gtol <- control$gtol / size
  if (!is.null(control$htol)) settings$htol <- control$htol / size
  settings <- c(settings, gain_settings(control))
  delta <- settings$delta
  settings$delta <- if (problem$passes_delta) {
    if (is.function(delta)) function(k) delta(k) / size else delta / size
  }
  if (!is.null(control$parscale)) {
    settings$parscale <- check_vector(control$parscale, "parscale", n, "parameter", TRUE)
  }
  settings$observer <- make_observer(control, function(state, x) {
    state$value <- state$value * control$fnscale
    state$gradient_norm <- state$gradient_norm * size
    c(state, list(par = in_shape(x, problem)))
  })
  settings
}

# C calls this for any result that is not a plain double of the right shape. For `hess`, `kind` is
# "dense" or "sparse" once the first result has settled that.
coerce_result <- function(value, kind, n, force_dense) {
  if (kind %in% c("hess", "dense", "sparse")) {
    return(coerce_hessian(value, if (force_dense) "dense" else kind, n))
  }
  if (isS4(value) && methods::is(value, "Matrix")) value <- as.vector(value)
  wanted <- if (kind == "fn") 1L else n
  if (!is_numeric_or_missing(value) || length(value) != wanted) {
    abort_argument(
      kind, "must return ", count_of(wanted, "number"), ", not ", describe(value), ".",
      kind = "closure"
    )
  }
  as.double(value)
}

is_numeric_or_missing <- function(x) is.numeric(x) || (is.logical(x) && all(is.na(x)))

# One number for one parameter, deriv()'s 1 x n x n array, or a lone NA, as a matrix.
square_if_possible <- function(value, n) {
  if (length(value) == n^2 && (n == 1L || identical(dim(value), c(1L, n, n)))) {
    return(matrix(value, n, n))
  }
  if (length(value) == 1L && !is.finite(value)) matrix(NA_real_, n, n) else value
}

coerce_hessian <- function(value, kind, n) {
  if (!isS4(value) && is_numeric_or_missing(value)) value <- square_if_possible(value, n)
  if (!identical(dim(value), c(n, n)) || !(isS4(value) || is_numeric_or_missing(value))) {
    abort_argument(
      "hess", "must return a ", n, " x ", n, " matrix, not ", describe(value), ".",
      kind = "closure"
    )
  }
  if (kind == "dense" || (kind == "hess" && !is_sparse(value))) {
    return(matrix(as.double(as.matrix(as_numeric_matrix(value, "hess"))), n, n))
  }
  if (!is_sparse(value)) value <- Matrix::Matrix(value, sparse = TRUE)
  symmetric <- methods::is(value, "symmetricMatrix") || methods::is(value, "diagonalMatrix")
  value <- as_compressed_columns(value, "hess")
  if (symmetric) value else as_symmetric(value, "hess", "closure")
}

# weights[1] * parts[[1]] + weights[2] * parts[[2]], where the first may be absent.
mix_sparse <- function(parts, weights) {
  fresh <- parts[[2L]]
  fresh@x <- weights[2L] * fresh@x
  if (weights[1L] == 0) fresh else as_compressed_columns(weights[1L] * parts[[1L]] + fresh, "hess")
}

check_start <- function(run, problem) {
  culprit <- if (run$status == bad_start) {
    if (problem$has_gr && (!problem$has_fn || is.finite(run$value))) "gr" else "fn"
  } else if (run$status == 6L && run$iterations == 0L && !run$tried_step) {
    problem$sources[["estimate"]]
  }
  if (!is.null(culprit)) {
    abort_argument(culprit, "is not finite at or next to the start `par`.", kind = "closure")
  }
}

in_shape <- function(x, problem) `attributes<-`(x, attributes(problem$shape))

# Noise below this share of the objective is the rounding of a long computation.
notable_noise <- 1e-12

# In the order of `parameter_role` and `stall_cause` in src/solver/solver.h, after the first.
parameter_roles <- c(infinite = 1L, inert = 2L)
stall_causes <- c("`fn` is not smooth here", "`gr` disagrees with differences of `fn`")

parameters_that <- function(positions, singular, plural) {
  labels <- names(positions) %||% character(length(positions))
  labels <- ifelse(nzchar(labels), labels, paste0("par[", positions, "]"))
  paste(enumerate(labels), if (length(positions) == 1L) singular else plural)
}

success_message <- function(result, outcome, settings) {
  tested <- !identical(settings$htol, Inf)
  message <- if (length(result$infinite) > 0L) {
    paste(
      "converged: nothing more is to be gained as", parameters_that(result$infinite, "goes", "go"),
      "to infinity"
    )
  } else if (isTRUE(outcome$noise > notable_noise * abs(result$value) && result$value != 0)) {
    paste0("converged to within the noise in `fn`, about ", format(outcome$noise, digits = 1L))
  } else if (outcome$estimated) {
    "converged: by a secant estimate, less is left to gain than `control` allows"
  } else if (tested) {
    result$message
  } else {
    "converged: the gradient test holds"
  }
  paste(collapse = "; ", c(
    message, if (!tested) "the curvature was not tested",
    if (length(result$inert) > 0L) {
      paste(parameters_that(result$inert, "has", "have"), "no effect here")
    }
  ))
}

closure_message <- function(result, outcome, settings) {
  if (result$convergence == 0L) {
    return(success_message(result, outcome, settings))
  }
  if (outcome$spent) {
    return("call limit `maxfun` reached")
  }
  # Without `gr`, the gradient is our own.
  known <- outcome$cause == 1L || result$counts[["gradient"]] > 0L
  paste(c(result$message, if (known) stall_causes[outcome$cause]), collapse = "; ")
}

warn_of_flat_start <- function(run) {
  is_flat <- run$iterations == 0L && isTRUE(all(run$gradient == 0)) &&
    isTRUE(run$min_eigenvalue == 0) && all(run$hessian == 0)
  if (is_flat) {
    warn(
      "flat", "The objective is constant around the start, as on a wall outside its domain. ",
      "Start where it varies."
    )
  }
}

closure_result <- function(outcome, problem, settings, method) {
  run <- outcome$run
  fnscale <- problem$fnscale
  run$trace[[1L]] <- run$trace[[1L]] * fnscale
  run$trace[[2L]] <- run$trace[[2L]] * abs(fnscale)
  fixed <- which(settings$lower == settings$upper)
  if (!problem$has_gr) run$gradient[fixed] <- NA
  counts <- outcome$counts
  result <- list(
    par = in_shape(run$x, problem), value = run$value * fnscale,
    counts = c("function" = counts[1L], gradient = counts[2L], hessian = counts[3L] + counts[4L]),
    convergence = run$status, message = stop_messages[run$status + 1L],
    gradient = setNames(run$gradient * fnscale, problem$names),
    gradient_norm = run$gradient_norm * abs(fnscale),
    min_eigenvalue = run$min_eigenvalue * abs(fnscale),
    active = setNames(
      run$x <= (settings$lower %||% -Inf) | run$x >= (settings$upper %||% Inf), problem$names
    ),
    iterations = run$iterations, trace = as_trace(run$trace, settings$timing),
    start_value = run$start_value * fnscale, method = method, typical = run$typical,
    format_version = format_version, fval = run$value * fnscale, feval = counts[1L],
    infinite = which(setNames(run$roles == parameter_roles[["infinite"]], problem$names)),
    inert = which(setNames(run$roles == parameter_roles[["inert"]], problem$names))
  )
  if (problem$want_hessian || !is.null(run$hessian)) {
    result$hessian <- closure_hessian(run, problem, fixed)
    result$hessian_error <- outcome$hessian_error
  }
  result$message <- closure_message(result, outcome, settings)
  class(result) <- c("scrn", "list")
  result
}

closure_hessian <- function(run, problem, fixed) {
  n <- length(run$x)
  hessian <- (run$hessian %||% matrix(NA_real_, n, n)) * problem$fnscale
  if (problem$sources[["exact"]] == "gr") hessian[fixed, fixed] <- NA
  if (problem$sources[["exact"]] == "fn") hessian[fixed, ] <- hessian[, fixed] <- NA
  if (!is.null(problem$names)) dimnames(hessian) <- list(problem$names, problem$names)
  hessian / 2 + t(hessian) / 2
}
