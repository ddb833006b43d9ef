#' Settings for the solver
#'
#' `scrn_control()` collects the settings of the solver that [scrn()] and the model fitters share.
#' The defaults need no tuning. You are most likely to want `maxit` or `time_limit` to limit the
#' work, `trace` to watch it, `threads`, or `fnscale = -1` to maximise.
#'
#' Every function that takes a `control` also accepts a plain named list, such as
#' `control = list(maxit = 50)`.
#'
#' @section Convergence:
#' A run has converged when a gradient test and a curvature test both hold. The tests use the exact
#' Hessian, and leave out parameters that a bound holds in place. By default they do not depend on
#' the units of the problem, nor on how the run reached the point.
#'
#' * **The gradient test** holds if a Newton step would neither change the first nine digits of any
#'   parameter nor lower the objective noticeably. It also holds if the gradient is no larger than
#'   its rounding error.
#' * **The curvature test** holds if the Hessian, scaled to have a unit diagonal, has no eigenvalue
#'   below -1e-8.
#'
#' `gtol` replaces the first test, and `htol` the second, with a bound in the objective's own units.
#' "Details of the convergence tests" lists the cases in which the defaults are looser.
#'
#' @section Stopping sooner:
#' If you give `reltol`, `factr` or `abstol`, the gradient test of [scrn()] also holds once a Newton
#' step would lower the objective by no more than that tolerance. As in [optim()], these tolerances
#' apply to `fn / fnscale`.
#'
#' In a large problem, the tests take most of the calls of your functions. `htol = Inf` skips the
#' curvature test, at the risk of stopping at a saddle point.
#'
#' If you do both, in a run with secant (quasi-Newton) updates and more than 100 parameters, the
#' solver estimates the possible decrease from its last steps, without computing a Hessian. The
#' result's `message` says what was not tested.
#'
#' @section Adaptive and fixed modes:
#' The default, adaptive mode rejects steps that do not lower the objective, and measures the cubic
#' term in a scaled norm. It adjusts `eta`, `theta`, `delta` and the sample as it goes.
#'
#' The fixed mode, `adaptive = FALSE`, runs the algorithms exactly as the paper states them (see
#' [scrn-package]). It takes every step, uses the Euclidean norm in the cubic term, and samples rows
#' uniformly. The paper's theorems cover only this mode; see [scrn_schedule()].
#'
#' In fixed mode, a model is fitted on standardised columns unless `standardize = FALSE`. Bounds and
#' `parscale` still apply, although the paper has neither. You get a warning if the Lanczos method
#' cannot compute a step to its tolerance.
#'
#' @section Settings of other functions:
#' You can keep the control list that you wrote for another optimiser.
#'
#' * From [optim()], `pgtol` sets `gtol`, and `REPORT` sets how often `trace` prints.
#' * From [nlminb()], `iter.max`, `eval.max`, `rel.tol` and `abs.tol` set `maxit`, `maxfun`,
#'   `reltol` and `abstol`.
#' * Settings of those two that have no counterpart here are ignored, with a warning that says what
#'   to use instead.
#' * A list from [glm.control()] works too. The default tests are stricter than its `epsilon`. Its
#'   `maxit` counts the steps of a different method, so it applies only if it is below 25, the
#'   default of `glm()`.
#'
#' @section Details of the convergence tests:
#' The gradient test asks for six to eight digits, instead of nine, if the Hessian is sampled, if it
#' is known only by its products with vectors, or if the run uses secant updates with more than 100
#' parameters. Once rounding error prevents further progress, the test accepts six digits, or a
#' possible decrease that is below the noise in the objective.
#'
#' A parameter near zero has no leading digits, so its step is compared with the sizes of the
#' parameters that the Hessian couples it with. Only if there is no `fn` is the step compared with
#' the largest size that the parameter has had.
#'
#' For a model, the number of digits depends only on the number of columns, not counting those of
#' the largest factor. The test asks for ten digits with up to 1,000 columns, and this falls evenly
#' to six digits at 10,000 columns. To get ten digits at any size, ask for exact Hessians with
#' `method = "arc"`, `hessian_fraction = 1` or `subproblem = "exact"`.
#'
#' If the Hessian comes from finite differences, the threshold of the curvature test is between
#' -1e-7 and -1e-3, and lower still for a noisy objective. If the Hessian is known only by its
#' products, the test estimates the smallest eigenvalue by up to 1,000 Lanczos steps from a random
#' start.
#'
#' @param maxit Whole number: the largest number of iterations. An iteration is one accepted step,
#'   except that the method `"a_crn"` counts rejected steps too.
#' @param gtol Number or `NULL`. If given, the gradient test holds when the Euclidean norm of the
#'   gradient is at most `gtol`.
#' @param htol Number or `NULL`. If given, the curvature test holds when the smallest eigenvalue of
#'   the Hessian is at least `-htol`. `Inf` skips the test.
#' @param adaptive Flag: whether the solver tunes itself; see "Adaptive and fixed modes".
#' @param eta Positive number, function of the iteration number `k` (from 0), or `NULL`. The cubic
#'   term for a step \eqn{s} is \eqn{\|s\|^3 / (6 \eta)}, so a larger `eta` allows longer steps. In
#'   adaptive mode, `eta` sets only the first value. In fixed mode the default is 1. For `"sparsa"`
#'   it is the first step length, and for `"a_crn"` it is the first value, 0.5 by default.
#' @param theta Number in (0, 1], function of `k`, or `NULL`: the weight of the newest sample in the
#'   Hessian estimate. Iteration 0 always uses the weight 1. As in the paper, each later iteration
#'   `k` uses `theta(k - 1)`. In fixed mode the default is 0.5.
#' @param delta Number, function of `k`, or `NULL`: the error allowed in the gradient. The solver
#'   passes it to a `gr` that has an argument `delta` or `...`, and adds it to the gradient norm
#'   before comparing that with `gtol`. With `NULL`, the adaptive mode chooses it if `gr` needs it;
#'   see "Gradients that are estimates" in [scrn()].
#' @param hessian_fraction Number in (0, 1] or `NULL`: the fraction of a model's rows to sample,
#'   uniformly, for each Hessian. By default, the adaptive mode chooses the fraction from the data
#'   and uses importance sampling, and the fixed mode uses 0.5.
#' @param subproblem String: how to compute each step. `"exact"` factorises a dense Hessian,
#'   `"lanczos"` uses only its products with vectors, and `"auto"` chooses between them.
#' @param output String: which iterate to return. With `adaptive = FALSE`, `"random"` runs all
#'   `maxit` iterations and returns one drawn uniformly, as the theorems assume. The result has the
#'   number of that iterate in `drawn`, and the last iterate in `last`. An adaptive run may end
#'   before `maxit`.
#' @param threads Whole number of threads, or `NULL` to use the option `scrn.threads`. If that is
#'   not set, the default is 2, or 1 if `OMP_NUM_THREADS` is 1. The number of processors and
#'   `OMP_THREAD_LIMIT` are upper limits. Results do not depend on the number of threads.
#' @param time_limit Number: the limit on elapsed time in seconds. It is checked between iterations.
#' @param trace Flag, number or `NULL`. If it is `TRUE` or positive, each iteration is printed. With
#'   `NULL`, progress is reported every few seconds in interactive use.
#' @param fnscale Nonzero number, for [scrn()]. The solver minimises `fn / fnscale`, so a negative
#'   value maximises `fn`.
#' @param parscale Positive numbers or `NULL`, for [scrn()]: the typical sizes of the parameters.
#' @param ... Settings of [optim()], [nlminb()] and [glm.control()]; see "Settings of other
#'   functions".
#' @param callback Function or `NULL`. It is called after each iteration, and stops the run by
#'   returning `TRUE`. It receives a list of `iteration`, `par` and that row of the trace. In
#'   [scrn()] the list also has the `counts` so far, and you can pass it as `par` to continue the
#'   run. For a model the list also has the `stage`, as in the trace; only the last stage minimises
#'   the model's own objective.
#' @param gradient_theta Number in (0, 1] or function of `k`: the weight of the newest sample in the
#'   gradient estimate of `"scrn_m"`.
#' @param lanczos_tol Number in (0, 1] or `NULL`: the residual, relative to the gradient, at which
#'   the Lanczos method stops. In fixed mode the default is 1e-12.
#' @param timing Flag: whether to add a column `cpu_seconds` to the trace.
#' @param on_error String, for [scrn()]. With `"reject"`, an error in `fn` rejects the step, as a
#'   value that is not finite would. An error at the start still stops the run.
#' @param reltol,factr,abstol Numbers or `NULL`, for [scrn()]; see "Stopping sooner". The gradient
#'   test holds once a Newton step would lower the objective by no more than `reltol *
#'   max(abs(value), reltol)`, or `factr * .Machine$double.eps * max(abs(value), 1)`, or `abstol`.
#'   For `factr`, the size of the value at the start replaces the 1 if it is smaller.
#' @param maxfun Number or `NULL`, for [scrn()]: the limit on the calls of `fn`, and separately on
#'   those of `gr`. Calls for finite differences and for the convergence tests count too.
#' @param second_start Flag, for the fixed mode: whether the Lanczos method also starts from a
#'   random vector at each step. This finds negative curvature that a start from the gradient
#'   misses. The convergence tests always use a random start.
#' @param method String or `NULL`: the method that these settings are meant for, as
#'   [scrn_schedule()] records it. The solver runs this method unless the call names another, in
#'   which case it runs that one and warns.
#' @return A list of class `scrn_control`.
#' @examples
#' rosenbrock <- function(x) 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2
#'
#' # Accept a looser tolerance, and print each iteration.
#' scrn(c(-1.2, 1), rosenbrock, control = scrn_control(gtol = 1e-3, trace = TRUE))
#'
#' # Stop by a rule of your own.
#' scrn(c(-1.2, 1), rosenbrock, control = list(callback = function(state) state$value < 0.01))
#'
#' # Fit a model in fixed mode, with half of the rows in each Hessian.
#' set.seed(1)
#' fixed <- scrn_control(adaptive = FALSE, eta = 1, theta = 0.5, hessian_fraction = 0.5)
#' scrn_glm(case ~ induced + spontaneous, infert, binomial, control = fixed)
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
