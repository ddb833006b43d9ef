#' Settings for the solver
#'
#' The defaults need no tuning. Wherever a `control` is taken, a plain named list works too.
#'
#' @section Convergence:
#' A run has converged when a gradient test and a curvature test both hold, for the exact Hessian
#' and the parameters that no bound holds. The default tests do not depend on units, nor on how the
#' run came to the point.
#'
#' * Gradient: a Newton step would change no parameter in its leading nine digits (six to eight
#'   where the Hessian is sampled, or known only by products, or with secant updates in over 100
#'   parameters) and would gain nothing, or the gradient is no more than rounding error. Once
#'   rounding stops further progress, six digits are enough, or a gain below the objective's noise.
#'   A parameter near zero is judged against those that it is coupled with; only without `fn`,
#'   against the largest size that it has had.
#' * Curvature: scaled to a unit diagonal, the Hessian has no eigenvalue below -1e-8 (-1e-7 to -1e-3
#'   where it comes from finite differences, and less in noise). With products alone, this rests on
#'   up to 1,000 Lanczos steps from a random start.
#'
#' For a model, the digits depend on its size alone. There are ten with up to 1,000 columns beside
#' the largest factor's, and they fall evenly to six at 10,000. Asking for exact Hessians, by
#' `method = "arc"`, `hessian_fraction = 1` or `subproblem = "exact"`, gives ten at any size.
#'
#' `gtol` and `htol` each replace one test with a bound in the objective's own units.
#'
#' @section A cheap stop:
#' With `reltol`, `factr` or `abstol`, the gradient test of [scrn()] also holds once a Newton step
#' would gain no more than they allow. As in [optim()], they apply to `fn / fnscale`.
#'
#' In a large problem most calls go to the tests, and `htol = Inf` skips that of the curvature, so
#' that a saddle may pass. With both, more than 100 parameters and secant updates, the gain is
#' estimated from the last steps, with no Hessian at all. The message says what was left out.
#'
#' @section The two modes:
#' With `adaptive = FALSE` the paper's recursion runs to the letter: every step is taken, the cubic
#' term is Euclidean, and rows are sampled uniformly. The theorems cover this mode only; see
#' [scrn_schedule()]. A model runs it on the standardised columns, unless `standardize = FALSE`.
#' Bounds and `parscale`, which the paper does not have, still apply. If Lanczos cannot finish a
#' step, a warning says so.
#'
#' The default mode rejects steps that do not lower the objective, measures the cubic term in a
#' scaled norm, and adapts `eta`, `theta`, `delta` and the sample.
#'
#' @section Settings of other functions:
#' `pgtol` sets `gtol`, and `REPORT` how often `trace` prints. nlminb's `iter.max`, `eval.max`,
#' `rel.tol` and `abs.tol` set `maxit`, `maxfun`, `reltol` and `abstol`.
#' Their other names give a warning that says what to use.
#'
#' A [glm.control()] works too. The default tests are stricter than its `epsilon`. Its `maxit`
#' counts another method's steps, so it is a limit only below glm's default of 25.
#'
#' @param maxit Whole number: the most iterations. An iteration is one accepted step; `"a_crn"`
#'   counts rejected ones too.
#' @param gtol Number or `NULL`: a bound on the Euclidean norm of the gradient.
#' @param htol Number or `NULL`: the smallest eigenvalue of the Hessian must be at least `-htol`.
#'   `Inf` skips the test.
#' @param adaptive Flag; see "The two modes".
#' @param eta Positive number, function of the iteration `k` (from 0), or `NULL`: the cubic term is
#'   \eqn{\|s\|^3 / (6 \eta)}. In adaptive mode it sets the first value only; otherwise the default
#'   is 1. For `"sparsa"` it is the first step length, and for `"a_crn"` the first value (0.5).
#' @param theta Number in (0, 1], function of `k`, or `NULL`: the weight of the newest sample.
#'   Iteration `k` uses `theta(k - 1)`. Outside adaptive mode the default is 0.5.
#' @param delta Number, function of `k`, or `NULL`: the error allowed in the gradient. It is passed
#'   to a `gr` that has the argument `delta` or dots, and counts against `gtol`. With `NULL`, the
#'   adaptive mode chooses it for a `gr` that needs it; see [scrn()].
#' @param hessian_fraction Number in (0, 1] or `NULL`: the share of a model's rows to sample,
#'   uniformly. By default the share follows the data and rows are sampled by importance; outside
#'   adaptive mode the default is 0.5.
#' @param subproblem String: whether to factorise a dense Hessian (`"exact"`), or to use only its
#'   products with vectors (`"lanczos"`).
#' @param output String. With `adaptive = FALSE`, `"random"` runs all `maxit` iterations and returns
#'   one of them, drawn uniformly, as the theorems do. The result has its number as `drawn`, and the
#'   last iterate as `last`. An adaptive run may end sooner.
#' @param threads Whole number or `NULL` for the option `scrn.threads`, or else 2, or 1 if
#'   `OMP_NUM_THREADS` is. It is capped by the processors and `OMP_THREAD_LIMIT`. Results do not
#'   depend on it.
#' @param time_limit Number: seconds of elapsed time, checked between iterations.
#' @param trace Flag, number or `NULL`. If positive, prints each iteration. `NULL` reports progress
#'   every few seconds in interactive use.
#' @param fnscale Nonzero number, for [scrn()]: `fn / fnscale` is minimised, so a negative one
#'   maximises.
#' @param parscale Positive numbers or `NULL`, for [scrn()]: the parameters' typical sizes.
#' @param ... Settings of [optim()], [nlminb()] and [glm.control()].
#' @param callback Function or `NULL`. After each iteration it gets a list of `iteration`, `par` and
#'   that row of the trace. From [scrn()] the list also has the `counts` so far, and can be given as
#'   `par` to go on from there. From a model it has the `stage`, as in the trace; only the last
#'   stage minimises the model's own objective. If the function returns `TRUE`, the run stops.
#' @param gradient_theta Number in (0, 1] or function of `k`: as `theta`, for the gradient of
#'   `"scrn_m"`.
#' @param lanczos_tol Number in (0, 1] or `NULL`: the residual at which Lanczos stops, relative to
#'   the gradient. Outside adaptive mode the default is 1e-12.
#' @param timing Flag: whether the trace has a column `cpu_seconds`.
#' @param on_error String, for [scrn()]. With `"reject"`, an error in `fn` anywhere but at the start
#'   counts as a value that is not finite.
#' @param reltol,factr,abstol Numbers or `NULL`, for [scrn()]: a Newton step may still gain
#'   `reltol * max(abs(value), reltol)`, or `factr * .Machine$double.eps * max(abs(value), 1)`, or
#'   `abstol`. The 1 gives way to the value at the start if that is smaller.
#' @param maxfun Number or `NULL`, for [scrn()]: the most calls of `fn`, and the most of `gr`. Those
#'   for finite differences and the tests count too.
#' @param second_start Flag: whether, outside adaptive mode, Lanczos also starts from a random
#'   vector at each step, to find negative curvature that the gradient misses. The tests always do.
#' @param method String or `NULL`: the method that these settings are for, as [scrn_schedule()]
#'   records it. It is run unless the call names another, which draws a warning.
#' @return A list of class `scrn_control`.
#' @examples
#' scrn_fit(as.matrix(mtcars[c("wt", "hp")]), mtcars$vs, binomial, control = list(gtol = 1e-10))
#' @export
scrn_control <- function(maxit = 1000, gtol = NULL, htol = NULL, adaptive = TRUE, eta = NULL,
                         theta = NULL, delta = NULL, hessian_fraction = NULL,
                         subproblem = c("auto", "exact", "lanczos"),
                         output = c("last", "random"), threads = NULL, time_limit = Inf,
                         trace = NULL, fnscale = 1, parscale = NULL, ..., callback = NULL,
                         gradient_theta = 0.5, lanczos_tol = NULL, timing = FALSE,
                         on_error = c("stop", "reject"), reltol = NULL, abstol = NULL,
                         factr = NULL, maxfun = NULL, second_start = TRUE, method = NULL) {
  if (nargs() == 0L) {
    return(default_control)
  }
  given <- names(match.call(expand.dots = FALSE))[-1L]
  settings <- mget(given[given != "..."], environment())
  control_with(if (...length() > 0L) c(settings, list(...)) else settings)
}

default_control <- local({
  defaults <- lapply(formals(scrn_control)[names(formals(scrn_control)) != "..."], function(x) {
    eval(x)[1L]
  })
  structure(append(defaults, list(report = 1L), length(defaults) - 3L), class = "scrn_control")
})

# The defaults are valid, so only the `settings` that differ from them are checked.
control_with <- function(settings) {
  control <- unclass(default_control)
  known <- (names(settings) %||% character(length(settings))) %in% names(control)
  control[names(settings)[known]] <- settings[known]
  changed <- names(settings)[known]
  if (!all(known)) {
    control <- map_foreign_settings(control, settings[!known])
    changed <- names(control)
  }
  for (name in changed) {
    value <- control[[name]]
    if (!identical(value, .subset2(default_control, name))) {
      control[name] <- list(check_setting(value, name))
    }
  }
  control$maxit <- as.integer(control$maxit)
  `class<-`(control, "scrn_control")
}

schedule_checks <- list(
  eta = check_positive, theta = check_share, delta = check_nonnegative, gradient_theta = check_share
)

# In the order of `solver_method` in src/solver/solver.h.
method_names <- c("rm", "pm", "arc", "scrn_m", "sparsa", "a_crn")

control_checks <- list(
  maxit = function(x, name) check_count(x, name, least = 0L),
  adaptive = check_flag,
  subproblem = function(x, name) check_choice(x, name, c("auto", "exact", "lanczos")),
  output = function(x, name) check_choice(x, name, c("last", "random")),
  time_limit = function(x, name) check_number(x, name, "a number of seconds", x >= 0),
  fnscale = function(x, name) check_number(x, name, "a nonzero number", is.finite(x) && x != 0),
  second_start = check_flag,
  timing = check_flag,
  on_error = function(x, name) check_choice(x, name, c("stop", "reject")),
  report = check_count
)

optional_control_checks <- c(schedule_checks, list(
  gtol = check_nonnegative,
  htol = function(x, name) check_number(x, name, "a number that is zero or more", x >= 0),
  reltol = check_nonnegative,
  abstol = function(x, name) check_number(x, name, "a number below Inf", x < Inf),
  factr = check_nonnegative,
  maxfun = function(x, name) check_number(x, name, "a number that is 1 or more", x >= 1),
  hessian_fraction = check_share,
  threads = check_count,
  trace = function(x, name) check_nonnegative(if (is.logical(x)) x + 0 else x, name),
  parscale = function(x, name) {
    x <- abs(check_vector(x, name))
    if (any(x == 0)) abort_argument(name, "must not be zero.")
    x
  },
  callback = check_function,
  lanczos_tol = check_share,
  method = function(x, name) check_choice(x, name, method_names)
))

check_setting <- function(value, name) {
  if (is.function(value) && name %in% names(schedule_checks)) {
    return(value)
  }
  (control_checks[[name]] %||% optional_control_checks[[name]])(value, name)
}

renamed_settings <- c(
  pgtol = "gtol", REPORT = "report", iter.max = "maxit", rel.tol = "reltol", abs.tol = "abstol",
  eval.max = "maxfun"
)

ignored_settings <- list(
  "Use `reltol` or `gtol`, or keep the default test." = c("x.tol", "xf.tol", "sing.tol"),
  "Finite differences choose their own steps; use `parscale` to guide them." = c("ndeps", "diff.g"),
  "It belongs to another optimiser; use `eta` to set the length of the first step." = c(
    "alpha", "beta", "gamma", "type", "lmm", "temp", "tmax", "warn.1d.NelderMead", "step.min",
    "step.max", "scale.init"
  )
)

map_foreign_settings <- function(control, settings) {
  for (i in seq_along(settings)) {
    name <- names(settings)[i] %||% ""
    advice <- names(Filter(function(group) name %in% group, ignored_settings))
    if (name %in% names(renamed_settings)) {
      turned_off <- name == "pgtol" && isTRUE(settings[[i]] == 0)
      if (!turned_off) control[renamed_settings[[name]]] <- settings[i]
    } else if (name == "epsilon") {
      check_positive(settings[[i]], name)
      if (check_count(control$maxit, "maxit", 0L) >= glm.control()$maxit) {
        control$maxit <- max(control$maxit, formals(scrn_control)$maxit)
      }
    } else if (length(advice) > 0L) {
      warn("control", "The setting `", name, "` is ignored. ", advice)
    } else {
      abort_argument("control", "has no setting `", name, "`; see ?scrn_control.")
    }
  }
  control
}

# Checks a control afresh, since users edit them.
as_control <- function(control) {
  if (identical(control, default_control) || (length(control) == 0L && !is.function(control))) {
    return(default_control)
  }
  labels <- names(control)
  if (!is.list(control) || is.null(labels) || !all(nzchar(labels)) || anyDuplicated(labels)) {
    abort_argument("control", "must be a list with distinct names, not ", describe(control), ".")
  }
  # As in a call of scrn_control(), the start of a name will do.
  found <- pmatch(labels, leading_settings)
  labels[!is.na(found)] <- leading_settings[found[!is.na(found)]]
  control_with(`names<-`(unclass(control), labels))
}

leading_settings <- names(default_control)[seq_len(match("parscale", names(default_control)))]

#' @export
print.scrn_control <- function(x, ...) {
  utils::str(Filter(Negate(is.null), unclass(x)), no.list = TRUE, give.attr = FALSE)
  invisible(x)
}
