#' Compare methods on one problem
#'
#' `scrn_compare()` runs several optimisation methods from the same start and records their
#' progress, and `plot()` draws a curve for each. You can compare this package's methods, those of
#' [optim()], and your own. The problem is either a function, as for [scrn()], or a model, as for
#' [scrn_fit()].
#'
#' @section Timing:
#' `cpu_seconds` is a method's CPU time on one thread. It leaves out the time to set up the data. It
#' also leaves out work that is done only for the record, such as evaluating the objective when
#' `adaptive = FALSE`, or the full gradient for `"scrn_m"`.
#'
#' @section Methods from outside the package:
#' These methods work only when the problem is a function, and not when it is a model.
#'
#' If you name one of [optim()]'s methods, `optim()` runs it. Its `control` has the shared `maxit`,
#' `fnscale` and `parscale`, and any settings in that method's entry of `methods`.
#'
#' Your own method is a function. It receives `par`, and any settings in its entry of `methods`. It
#' also receives each of `fn`, `gr`, `hess`, `hessvec`, `sampler`, `lower`, `upper` and `control`
#' for which it has an argument. It need not pass on the further arguments in `...`, because the
#' functions that it receives already have them.
#'
#' If your method has an argument `callback`, it should call that with each new iterate. Otherwise,
#' the points at which it calls `gr` count as its iterates, except where `fn` has just shown that
#' the point is no better. If it never calls `gr`, the points at which `fn` improves count.
#'
#' @param ... Arguments that define the problem. They go to [scrn()] if any of them, other than
#'   `family`, is a function. Otherwise they go to [scrn_fit()], and `start` is zero by default. For
#'   `plot()`, these are graphical arguments.
#' @param methods Character vector of methods (see [scrn()]), or a named list with an entry for each
#'   curve. An entry is a method's name, a function, or a list. Such a list holds the `method` and
#'   any settings to add to `control`, and may hold its own `sampler`, `gr`, `hess` or `hessvec`.
#'   The default leaves out `"a_crn"`, whose count of iterations includes rejected steps.
#' @param control List of the settings that all the methods share; see [scrn_control()].
#' @param seeds Whole numbers or `NULL`. Each method is run once for each seed, after [set.seed()].
#'   The state of R's random number generator is restored afterwards.
#' @param exact List of the functions `fn`, `gr` or both, or `NULL`. If the methods see only noisy
#'   estimates, give the exact functions here to measure their true progress. Each takes the
#'   parameters as its only argument.
#' @return A data frame of class `scrn_comparison`. Each run has a row for the start and a row for
#'   each iteration. The columns are:
#' * `method`, `seed`, `iteration`, `cpu_seconds`, `value` and `gradient_norm`;
#' * `gap`, the distance from `value` to the best value that any run found;
#' * `calls`, the number of calls so far of all your functions together, or for a model the number
#'   of passes over the data that evaluated it;
#' * `convergence`, the run's convergence code.
#' @examples
#' # Compare the adaptive mode, the paper's fixed mode and a first-order method on a model.
#' set.seed(1)
#' x <- matrix(rnorm(20000), ncol = 10)
#' y <- rbinom(2000, 1, plogis(x %*% rep(0.5, 10)))
#' plot(scrn_compare(x, y, family = "sigmoid", seeds = 1:5, methods = list(
#'   adaptive = "rm", paper = list(method = "rm", adaptive = FALSE, eta = 10), sparsa = "sparsa"
#' )))
#'
#' # Compare scrn(), optim() and your own gradient descent on a function.
#' fn <- function(x) 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2
#' gr <- function(x) c(-400 * x[1] * (x[2] - x[1]^2) - 2 * (1 - x[1]), 200 * (x[2] - x[1]^2))
#' descent <- function(par, gr) for (k in 1:2000) par <- par - gr(par) / 1000
#' comparison <- scrn_compare(c(-1.2, 1), fn, gr,
#'   methods = list(scrn = "rm", BFGS = "BFGS", descent = descent)
#' )
#' plot(comparison, "calls", measure = "gradient_norm")
#' @export
scrn_compare <- function(..., methods = c("rm", "pm", "arc", "scrn_m", "sparsa"),
                         control = scrn_control(), seeds = NULL, exact = NULL) {
  control <- unclass(as_control(control))
  curves <- as_curves(if (missing(methods)) control$method %||% methods else methods)
  if (!is.null(seeds)) seeds <- vapply(seeds, check_count, 0L, "seeds", least = 0L)
  run <- warning_once(comparison_runner(list(...), check_exact(exact)))
  one_run <- function(label, seed) {
    if (!is.na(seed)) set.seed(seed)
    # The data frame has each run's convergence code.
    rows <- suppressWarnings(run(curves[[label]], control), classes = "scrn_warning_convergence")
    data.frame(method = factor(label, names(curves)), rows, seed = seed)
  }
  runs <- expand.grid(
    seed = seeds %||% NA_integer_, label = names(curves), stringsAsFactors = FALSE
  )
  all_runs <- function() do.call(rbind, unname(Map(one_run, runs$label, runs$seed)))
  comparison <- if (is.null(seeds)) all_runs() else keeping_random_state(all_runs())
  loss <- comparison$value * sign(control$fnscale)
  comparison$gap <- loss - min(loss, Inf, na.rm = TRUE)
  structure(comparison[comparison_columns], class = c("scrn_comparison", "data.frame"))
}

comparison_columns <- c(
  "method", "iteration", "cpu_seconds", "value", "gradient_norm", "convergence", "gap", "calls",
  "seed"
)

# A list for each curve.
as_curves <- function(methods) {
  if (is.character(methods)) {
    given <- names(methods) %||% methods
    methods <- setNames(as.list(methods), ifelse(nzchar(given), given, methods))
  }
  labels <- sum(nzchar(unique(names(methods))))
  is_curve <- function(x) is.list(x) || is.function(x) || is_string(x)
  well_formed <- is.list(methods) && all(vapply(methods, is_curve, NA))
  if (!well_formed || labels != max(length(methods), 1L)) {
    abort_argument(
      "methods", "must be distinct method names, or a named list of names, functions or lists."
    )
  }
  lapply(methods, function(curve) if (is.list(curve)) unclass(curve) else list(method = curve))
}

check_exact <- function(exact) {
  is_valid <- is.list(exact) && length(names(exact)) > 0L && all(names(exact) %in% c("fn", "gr")) &&
    all(vapply(exact, is.function, NA))
  if (!is.null(exact) && !is_valid) abort_argument("exact", "must be a list of `fn`, `gr` or both.")
  exact
}

# What is wrong with the problem is wrong with it under every method.
warning_once <- function(f) {
  force(f)
  heard <- character()
  function(...) {
    withCallingHandlers(f(...), scrn_warning = function(w) {
      if (conditionMessage(w) %in% heard) invokeRestart("muffleWarning")
      heard <<- c(heard, conditionMessage(w))
    })
  }
}

# A function of a curve and the shared control, which gives the rows of one run.
comparison_runner <- function(arguments, exact) {
  labels <- names(arguments) %||% character(length(arguments))
  if (any(vapply(arguments, is.function, NA) & labels != "family")) {
    return(function(curve, control) closure_curve(arguments, curve, control, exact))
  }
  if (!is.null(exact)) {
    abort_argument("exact", "does not apply to a model, whose values are exact. Leave it out.")
  }
  if (is.null(arguments[["start"]])) {
    x <- arguments[[c(which(labels == "x"), which(labels == ""), NA)[1L]]]
    p <- if (is_shards(x)) x$ncol else NCOL(x)
    arguments$start <- numeric(p + !isFALSE(arguments[["intercept"]]))
  }
  function(curve, control) {
    fit <- call_solver("scrn_fit", arguments, curve$method, curve_control(curve, control))
    trace_rows(fit, cumsum(c(1, 1 + fit$trace$rejected)))
  }
}
