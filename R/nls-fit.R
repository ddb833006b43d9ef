#' Nonlinear least squares from rough starting values
#'
#' `scrn_nls()` takes the arguments of [nls()] and returns an `nls` object, but it depends far less
#' on good starting values. It can fit data with no noise, start where the gradient is singular, and
#' step back from values at which the model is not finite. The residual sum of squares is never
#' higher than at the start. As with any local method, another start may lead to a lower minimum.
#'
#' You need no starting values for parameters in which the model is linear, and any that you give
#' for them do not matter.
#'
#' If the fit does not converge, or the data do not determine some parameters, you get the fit with
#' a warning. The standard errors of undetermined parameters are huge, and their exact size means
#' nothing. You also see any warnings that the model gives at the estimates.
#'
#' @section Parameters for groups:
#' Write `top[state]` in the formula to give each level of `state` its own value of `top`. If
#' `state` is a factor or a character vector, its levels are matched by name, in `predict()` too.
#' With a function of your own, write `f(x, top[state])`. If you index inside `f` instead, `start`
#' must have a value for each level.
#'
#' Give `top` one starting value for all the levels, or one for each. Name those after the levels,
#' or give them in the order of the levels. You may include or omit the levels that have no rows.
#'
#' The estimates are named `top1`, `top2` and so on, as in [nls()]. They always follow the order of
#' the levels, which `print()` and `summary()` list.
#'
#' @section Algorithm:
#' `scrn_nls()` finds the parameters in which the model is linear, and solves for them at each step
#' (variable projection). It updates the others by cubic regularized Gauss-Newton steps.
#'
#' Unless the estimates lie near the start, a second run updates all the parameters together. If the
#' two runs disagree, or the result of either is in doubt, [scrn()] makes a third. The fit with the
#' lowest sum of squares is returned.
#'
#' @section Derivatives:
#' The derivatives come from [deriv()] if it knows every function that is applied to a parameter,
#' and otherwise from finite differences. A `"gradient"` attribute is not used.
#'
#' The step of each difference suits the scale of the parameter and the precision of the model. If
#' that precision is in doubt, as for the solution of a differential equation, it is measured. One
#' call of the model serves for the parameters of several groups.
#'
#' @param formula Formula with variables and parameters, as for [nls()].
#' @param data Data frame, list or environment.
#' @param start Named numeric vector or named list of starting values. In a list, an indexed
#'   parameter such as `top[state]` may have a vector. If `start` is missing, a self-starting model
#'   supplies it. For other models, each name that is not a variable then starts at 1, with a
#'   message.
#' @param control List from [nls.control()], `minpack.lm::nls.lm.control()` or [scrn_control()]. In
#'   the first two, `maxiter` counts the steps of a different method, so it applies only if it is
#'   below its default of 50. Their other settings are used only by [profile()]. With
#'   `scrn_control()`, any setting other than `maxit`, `trace`, `callback` and `time_limit` makes
#'   [scrn()] do the whole fit.
#' @param algorithm String. With `"plinear"`, the formula gives the columns of a linear model, as in
#'   [nls()]. `"default"`, `"port"` and `"LM"` all give the same fit.
#' @param trace Flag: whether to print each iteration. The value printed is half the sum of squares.
#' @param subset,weights,na.action,model As for [nls()].
#' @param lower,upper Numeric vectors or lists of bounds, or single numbers. Use names to bound only
#'   some parameters. The name of an indexed parameter stands for all its elements; to bound one
#'   level, write `upper = list(top = c(treated = 200))`. Equal bounds fix a parameter, which then
#'   has no standard error and takes no degree of freedom.
#' @param ... Unused.
#' @return An object of class `scrn_nls` and `nls`; see [predict.scrn_nls()] for intervals and
#'   plots. Its element `convInfo` says how the fit ended. Its element `scrn` is like a result of
#'   [scrn()], with half the weighted sum of squares as the objective. That element also has the
#'   positions of any `undetermined` parameters.
#' @examples
#' fit <- scrn_nls(rate ~ top * conc / (half + conc), Puromycin, start = c(top = 1, half = 1))
#' summary(fit)
#' predict(fit, data.frame(conc = 0.5))
#'
#' # Test whether each state needs its own maximum rate.
#' anova(fit, scrn_nls(rate ~ top[state] * conc / (half + conc), Puromycin,
#'   start = list(top = c(1, 1), half = 1)
#' ))
#' @export
scrn_nls <- function(formula, data = parent.frame(), start, control = nls.control(),
                     algorithm = c("default", "plinear", "port"), trace = FALSE, subset, weights,
                     na.action, model = FALSE, lower = -Inf, upper = Inf, ...) {
  warn_ignored(...)
  call <- match.call(expand.dots = FALSE)
  call$... <- NULL
  formula <- as_nls_formula(formula, parent.frame())
  if (!is.list(data) && !is.environment(data)) {
    abort_argument("data", "must be a data frame, list or environment, not ", describe(data), ".")
  }
  if (is_string(algorithm) && toupper(algorithm) == "LM") algorithm <- "default"
  algorithm <- check_choice(algorithm, "algorithm", c("default", "plinear", "port"))
  controls <- nls_controls(control, check_flag(trace, "trace"))
  given <- if (!missing(start)) start
  given <- given %||% attr(data, "parameters")
  given <- if (!is.null(given)) as_nls_start(given, formula[[3L]])
  found <- nls_names(formula, data, given)
  rows <- nls_rows(formula, found$variables, data, call, parent.frame(), check_flag(model, "model"))
  shape <- nls_shape(formula, rows, given, found$unknown, algorithm == "plinear")
  box <- nls_box(lower, upper, shape, given)
  fit <- fit_nls(shape, rows$weights, box, controls$scrn)
  fit$data <- substitute(data)
  fit$call <- nls_call(call, controls$both, trace, box, algorithm, shape$labels)
  fit$na.action <- attr(rows$frame, "na.action")
  used <- intersect(all.vars(formula[[3L]]), rows$by_row)
  fit$dataClasses <- vapply(rows$variables[used], .MFclass, "")
  if (model) fit$model <- as.list(rows$frame)
  fit$weights <- rows$weights
  fit[c("control", "format_version")] <- list(controls$nls, format_version)
  warn_of_nls(fit$scrn)
  `class<-`(fit, c("scrn_nls", "nls"))
}

fit_nls <- function(shape, weights, box, control) {
  b <- into_box(unlist(shape$start, use.names = FALSE), box)
  values <- start_values(shape, b)
  n <- if (length(shape$y) > 1L) length(shape$y) else length(values)
  if (!length(values) %in% c(1L, n)) {
    abort_argument(
      "formula", "must give a number for each of ", count_of(n, "row"), ", not ",
      count_of(length(values), "value"), "."
    )
  }
  warn_of_recycling(shape$formula[[3L]], shape$start, n)
  curve <- nls_model(shape$rhs, shape$indexes, shape$env, shape$start, n, box)
  squares <- new_squares(
    curve, rep_len(shape$y, n), if (!is.null(weights)) rep_len(weights, n), box, length(b)
  )
  idle <- idle_parameters(shape)
  squares$lower[idle] <- squares$upper[idle] <- b[idle]
  varying <- which(squares$lower < squares$upper)
  if (n < length(varying)) {
    abort_argument("formula", "does not suit the data: there are fewer rows than parameters.")
  }
  first <- point_at(squares, b, rep_len(as.double(values), n))
  if (first$value == Inf) {
    abort_argument(
      "start", "gives a sum of squares that is not finite. Try other values. If the model ",
      "indexes a parameter, check that it has a value for each group."
    )
  }
  has_warned <- FALSE
  outcome <- withCallingHandlers(
    solve_nls(squares, first, linear_parameters(shape, curve, first, varying), control),
    warning = function(w) {
      has_warned <<- TRUE
      invokeRestart("muffleWarning")
    }
  )
  if (is.null(outcome)) {
    abort_argument("start", "gives a model whose derivatives are not finite. Try other values.")
  }
  # Warnings at trial points say nothing of the fit, so only those at the estimates are shown.
  if (has_warned) evaluator(shape$rhs, shape$env, shape$start)(outcome$at$b)
  outcome$undetermined <- which(seq_along(b) %in% c(outcome$undetermined, idle))
  result <- as_scrn_result(outcome, squares, first, shape$labels)
  m <- nls_members(
    shape[c("formula", "rhs", "indexes", "env", "start", "labels")], squares, outcome
  )
  list(m = m, scrn = result, convInfo = list(
    isConv = result$convergence == status_converged, finIter = result$iterations,
    finTol = m$conv(), nEval = result$counts[[1L]], stopCode = result$convergence,
    stopMessage = result$message
  ))
}

warn_of_nls <- function(result) {
  unknown <- unique(names(c(result$undetermined, result$infinite, result$inert)))
  if (result$convergence != status_converged) {
    warn("convergence", "The fit did not converge: ", result$message, ".")
  }
  if (length(unknown) > 0L) {
    warn(
      "identification", "At this fit the data do not determine ", enumerate(unknown, "`"),
      ". Simplify the model, or try another start."
    )
  }
}
