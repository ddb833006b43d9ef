# A user's closures as the C oracle takes them.

# In the order of `closure_source` in src/bridge/closures.h.
hessian_sources <- c("hess", "hessvec", "gr", "fn", "estimate")

# Above these numbers of parameters, each source is used through products alone.
most_dense_parameters <- c(hess = Inf, hessvec = 50, gr = 500, fn = 500)

# Above this many, a factorisation is dear enough that `hessvec` is preferred to `hess`.
most_factored_parameters <- 1000L

takes_argument <- function(f, name) any(c(name, "...") %in% names(formals(args(f))))

has_default_sample <- function(f) {
  arguments <- formals(args(f))
  "sample" %in% names(arguments) && !identical(as.character(arguments["sample"]), "")
}

check_closures <- function(closures, method) {
  for (name in names(closures)) check_function(closures[[name]], name)
  if (is.null(closures$fn) && is.null(closures$gr)) {
    abort_argument("fn", "or `gr` must be given.")
  }
  if (is.null(closures$fn) && method %in% c("sparsa", "a_crn")) {
    abort_argument("fn", "must be given for method \"", method, "\".")
  }
}

choose_sources <- function(closures, n, control, inexact) {
  given <- lengths(closures[hessian_sources[1:4]]) > 0L
  if (given[["hessvec"]] && control$subproblem != "exact") {
    given[["hess"]] <- given[["hess"]] && n <= most_factored_parameters &&
      control$subproblem == "auto"
  }
  estimate <- exact <- names(which(given))[1L]
  if (!estimate %in% c("hess", "hessvec")) {
    if (!is.null(closures$sampler)) abort_argument("sampler", "needs `hess` or `hessvec`.")
    if (inexact) {
      abort_argument(
        "delta", "needs `hess` or `hessvec`. A `gr` that takes `delta` is inexact, so its finite ",
        "differences cannot give the Hessian."
      )
    }
  } else if (!is.null(closures$sampler) && !has_default_sample(closures[[estimate]])) {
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
  if (samples && !has_default_sample(closures$gr)) {
    abort_argument("gr", "must give `sample` a default that means all the data.")
  }
  samples
}

uses_secant <- function(closures, source, inexact, by_products) {
  source %in% c("gr", "fn") || (source == "hessvec" && !is.null(closures$gr) && !inexact &&
    (is.null(closures$sampler) || by_products))
}

# Whether `gr` cannot do without a `delta` that nobody has given.
needs_delta <- function(gr, dot_names) {
  arguments <- if (!is.null(gr)) formals(args(gr))[-1L]
  identical(as.character(arguments["delta"]), "") && !"delta" %in% dot_names &&
    !any(dot_names == "") && "delta" %in% all.vars(body(gr))
}

# The first error to ask of a gradient. The paper's lie in (0, 1).
first_delta <- 0.5

# A sum of products becomes a matrix where that is cheaper, up to this many parameters (200 MB).
most_formed_parameters <- 5000L

# The samples that an adaptive run remembers, where each costs a call in every product.
most_adaptive_terms <- 3

# How the Hessian is held, and what may be done to it.
hessian_form <- function(closures, n, control, sources, adapts, inexact) {
  source <- sources[["estimate"]]
  by_products <- function(like) {
    switch(control$subproblem,
      auto = n > most_dense_parameters[[like]], lanczos = source != "hess", exact = FALSE
    )
  }
  chooses_theta <- adapts && is.null(control$theta)
  secant <- chooses_theta && uses_secant(closures, source, inexact, by_products("hessvec"))
  list(
    secant = secant, amends = chooses_theta && !is.null(closures$sampler) && !secant && !inexact,
    matrix_free = by_products(if (secant && is.null(closures$sampler)) "gr" else source),
    may_form = control$subproblem == "auto" && n <= most_formed_parameters && !secant,
    most_terms = if (adapts) most_adaptive_terms else Inf
  )
}

closure_problem <- function(closures, start, method, control, dot_names = NULL) {
  check_closures(closures, method)
  n <- length(start$par)
  has_gr <- !is.null(closures$gr)
  adapts <- control$adaptive && method %in% c("rm", "pm", "arc")
  adapts_delta <- adapts && is.null(control$delta) && needs_delta(closures$gr, dot_names)
  passes_delta <- adapts_delta ||
    (has_gr && !is.null(control$delta) && takes_argument(closures$gr, "delta"))
  sources <- choose_sources(closures, n, control, passes_delta)
  check_sources(sources, n, method, control)
  averages <- adapts && method != "arc"
  grows <- averages && sources[["exact"]] == sources[["estimate"]]
  c(hessian_form(closures, n, control, sources, averages, passes_delta), list(
    fraction = if (grows) first_fraction(closures$sampler, n), shape = start$shape,
    par = start$par, names = start$names, fnscale = control$fnscale, sources = sources,
    has_fn = !is.null(closures$fn), has_gr = has_gr, has_sampler = !is.null(closures$sampler),
    passes_delta = passes_delta, adapts_delta = adapts_delta, adapts = adapts,
    inexact = passes_delta && (!identical(control$delta, 0) || sources[["exact"]] == "estimate"),
    samples_gradient = samples_gradient(closures, method),
    estimate_source = match(sources[["estimate"]], hessian_sources) - 1L,
    exact_source = match(sources[["exact"]], hessian_sources) - 1L,
    coerce = function(value, kind) coerce_result(value, kind, n, control$subproblem == "exact"),
    symmetrize = function(x, origin) as_symmetric(x, origin, "closure"), mix_sparse = mix_sparse,
    add_term = add_term, drop_term = drop_term, latest = new.env(parent = emptyenv())
  ))
}

check_sources <- function(sources, n, method, control) {
  if (sources[["exact"]] == "estimate" && method %in% c("arc", "a_crn")) {
    abort_argument(
      "method", "\"", method, "\" needs the exact Hessian. In `hess` or `hessvec`, give `sample` ",
      "a default that means all the data."
    )
  }
  if (control$subproblem == "exact") {
    check_matrix_fits(n, "subproblem", "Use subproblem = \"lanczos\".")
  }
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

# Above this many parameters, each further digit takes many secant steps.
most_precise_parameters <- 100L

# `xtol` and `xfloor` of src/solver/solver.h. Where steps converge quadratically, or nearly, extra
# digits are almost free.
step_tolerances <- function(problem, method) {
  n <- length(problem$par)
  if (problem$secant && n > most_precise_parameters) {
    list(xtol = 1e-7, xfloor = 1e-7)
  } else if (problem$has_sampler || problem$matrix_free || method == "sparsa") {
    list(xtol = 1e-8, xfloor = 1e-11)
  } else if (problem$secant) {
    list(xtol = 1e-9, xfloor = 1e-11)
  } else {
    list(xtol = 1e-12, xfloor = 1e-20)
  }
}

# How far a Hessian may change and still serve. The dearer it is, the further; but one that is asked
# for has more than three digits, and five where that is cheap.
lasting_change <- function(problem) {
  n <- length(problem$par)
  cheap <- if (problem$want_hessian || problem$has_sampler) 6e-7 * n^2
  min(cheap, if (problem$want_hessian) 3e-4 else 1e-4 * min(max(n, 10), 100))
}

# Each Lanczos step of the curvature test may be a call of the user's, so they are limited.
most_eigenvalue_steps <- 300L

# The residual at which they stop, in a run whose steps needed no products.
loose_eigenvalue_tol <- 0.1

closure_settings <- function(problem, control, method) {
  n <- length(problem$par)
  if (!is.null(control$hessian_fraction)) {
    warn(
      "control", "`hessian_fraction` is ignored, because it applies only to models. ",
      "To sample the Hessian in scrn(), give a `sampler`."
    )
  }
  settings <- c(
    solver_settings(control, method), step_tolerances(problem, method), gain_settings(control),
    list(
      eigenvalue_steps = if (identical(control$htol, Inf)) 0L else most_eigenvalue_steps,
      eigenvalue_tol = if (problem$secant) loose_eigenvalue_tol,
      lasting = lasting_change(problem), fraction = problem$fraction,
      grow_sample = !is.null(problem$fraction)
    )
  )
  # The solver sees fn / fnscale.
  size <- abs(control$fnscale)
  if (!is.null(control$gtol)) settings$gtol <- control$gtol / size
  if (!is.null(control$htol)) settings$htol <- control$htol / size
  delta <- if (problem$adapts_delta) first_delta else settings$delta
  settings$delta <- if (problem$passes_delta) {
    if (is.function(delta)) function(k) delta(k) / size else delta / size
  }
  if (!is.null(control$parscale)) {
    parscale <- in_named_order(control$parscale, problem$names, "parscale", "parameter", 1)
    settings$parscale <- check_vector(parscale, "parscale", n, "parameter", TRUE)
  }
  settings$observer <- make_observer(control, function(state, x) {
    state$value <- state$value * control$fnscale
    state$gradient_norm <- state$gradient_norm * size
    c(state, list(
      par = in_shape(x, problem), counts = call_counts(problem$latest$counts), method = method,
      checkpoint = new_checkpoint(problem$latest$checkpoint, x, problem, method)
    ))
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
