#' Nonlinear least squares from a careless start
#'
#' Takes the arguments of [nls()] and returns a true `nls`, but finds the estimates with [scrn()].
#' So it fits data with no noise, leaves a start at which the gradient is singular, and steps back
#' from where the model is not finite.
#'
#' Derivatives come from [deriv()] where it knows the functions that hold parameters, from a
#' self-starting model's gradient, and otherwise from differences. With the first of these and
#' 20,000 rows or more, a random sample of rows gives the start, and others the part of the Hessian
#' that the Jacobian does not; the tests of convergence use all the rows.
#'
#' Unless the estimates lie near the start, a second run starts with the linear parameters at their
#' best, and the lower fit is returned.
#'
#' The fit is kept, with a warning, if the run does not converge or the data do not determine some
#' parameters. Their standard errors are then huge, and mean no more than that. As with any local
#' method, another start may lead to a lower minimum.
#'
#' @param formula Formula with variables and parameters, as for [nls()].
#' @param data Data frame, list or environment.
#' @param start Named numeric vector, or a named list in which a vector serves an indexed parameter
#'   such as `top[state]`. If it is missing, a self-starting model gives it; otherwise each name
#'   that is not a variable starts at 1, with a message.
#' @param control List from [nls.control()] or [scrn_control()]. Of the first, `maxiter` counts
#'   another method's steps, and so is a limit only below its default of 50; the rest is left to
#'   [profile()].
#' @param algorithm String, with no effect on the fit. `"plinear"` is refused.
#' @param trace Flag: whether to print each iteration, with half the sum of squares as its value.
#' @param subset,weights,na.action,model As for [nls()].
#' @param lower,upper Numeric vectors or lists of bounds, or single numbers, as for [scrn()].
#' @param ... Unused.
#' @return An object of class `nls`. Its `convInfo` holds our verdict, and `scrn` is the result of
#'   [scrn()] for half the weighted sum of squares, with the positions of any `undetermined`
#'   parameters.
#' @examples
#' fit <- scrn_nls(rate ~ top * conc / (half + conc), Puromycin, start = c(top = 1, half = 1))
#' summary(fit)
#' predict(fit, data.frame(conc = 0.5))
#'
#' # A plateau for each state.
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
  if (check_choice(algorithm, "algorithm", c("default", "plinear", "port")) == "plinear") {
    abort_argument("algorithm", "cannot be \"plinear\". Put the linear parameters in the model.")
  }
  controls <- nls_controls(control, check_flag(trace, "trace"))
  rhs <- formula[[length(formula)]]
  given <- !missing(start) && !is.null(start)
  start <- if (given) as_nls_start(start, rhs) else start_of_ones(rhs, data, environment(formula))

  fit <- blank_nls(call, formula, data, start, parent.frame())
  frame <- fit$m$getEnv()
  if (!given) start <- guessed_start(formula, frame, start)
  b <- unlist(start)
  box <- as_bounds(lower, upper, list(par = b, names = names(b)))
  y <- rep_len(as.vector(fit$m$lhs()), length(fit$m$resid()))
  check_model_length(suppressWarnings(eval(rhs, start, frame)), length(y))
  curve <- nls_model(rhs, frame, start, length(y), box)
  result <- run_nls(curve, y, fit$weights, unname(b), box, controls$scrn)
  fit <- fill_nls(fit, formula, curve, named_result(result, names(b)), start)
  fit$call <- nls_call(call, controls$both, trace, box)
  fit$data <- substitute(data)
  fit$control <- controls$nls
  warn_of_nls(fit$scrn)
  fit
}

as_nls_formula <- function(formula, caller) {
  if (is_string(formula)) {
    formula <- tryCatch(as.formula(formula, caller), error = function(e) formula)
  }
  if (!inherits(formula, "formula")) {
    abort_argument("formula", "must be a formula, not ", describe(formula), ".")
  }
  formula
}

nls_controls <- function(control, trace) {
  theirs <- nls.control()
  if (is.list(control)) {
    known <- names(control) %in% names(theirs)
    theirs[names(control)[known]] <- control[known]
    if (any(known)) control <- control[!known]
  }
  ours <- as_control(control)
  most <- check_count(theirs$maxiter, "maxiter", 0L)
  if (most < formals(nls.control)$maxiter) ours$maxit <- most
  if (trace) ours$trace <- 1
  list(nls = theirs, scrn = ours, both = c(theirs, Filter(Negate(is.null), control)))
}

as_nls_start <- function(start, rhs) {
  labels <- names(start)
  if (length(start) == 0L || is.null(labels) || !all(nzchar(labels)) || anyDuplicated(labels)) {
    abort_argument("start", "must be a vector or a list with a distinct name for each parameter.")
  }
  unused <- labels[!labels %in% all.vars(rhs)]
  if (length(unused) > 0L) {
    abort_argument("start", "has ", enumerate(unused, "`"), ", which the model does not use.")
  }
  lapply(start, check_vector, "start")
}

# A one for each name that is no variable, or for each index that it is given.
start_of_ones <- function(rhs, data, env) {
  find <- function(code) tryCatch(eval(code, data, env), error = function(e) NULL)
  width <- function(code, label) {
    if (!is.call(code)) {
      return(1L)
    }
    indexed <- identical(code[1:2], call("[", as.name(label)))
    within <- unlist(lapply(code[-1L], width, label))
    max(1L, if (indexed) as.integer(find(code[[3L]])), within, na.rm = TRUE)
  }
  labels <- if (is_self_starting(rhs, env)) {
    model <- called_function(rhs, env)
    unlist(lapply(as.list(match.call(model, rhs))[attr(model, "pnames")], all.vars), FALSE, FALSE)
  } else {
    Filter(function(label) !is.atomic(find(as.name(label)) %||% list()), all.vars(rhs))
  }
  if (length(labels) == 0L) abort_argument("start", "must name the parameters.")
  lapply(setNames(nm = labels), function(label) rep(1, width(rhs, label)))
}

guessed_start <- function(formula, frame, ones) {
  if (is_self_starting(formula[[length(formula)]], frame)) {
    variables <- mget(setdiff(all.vars(formula), names(ones)), frame, inherits = TRUE)
    own <- tryCatch(as.list(getInitial(formula, variables)), error = function(e) NULL)
    # Some models give their own names for the parameters, in the same order.
    if (length(own) == length(ones)) {
      own <- if (setequal(names(own), names(ones))) own[names(ones)] else setNames(own, names(ones))
    }
    if (identical(lengths(own), lengths(ones)) && all(is.finite(unlist(own)))) {
      return(lapply(own, as.double))
    }
  }
  message("No `start` was given, so ", enumerate(names(ones), "`"), " start at 1.")
  ones
}

check_model_length <- function(values, n) {
  if (!is.numeric(values) || !length(values) %in% c(1L, n)) {
    abort_argument(
      "formula", "must give a number for each of ", count_of(n, "row"), ", not ",
      count_of(length(values), "value"), " of type ", typeof(values), "."
    )
  }
}

# The model's own warnings, such as of NaNs, are those of trial points.
run_nls <- function(curve, y, weights, b, box, control) {
  if (!all(is.finite(y))) {
    abort_argument("formula", "must have a response that is finite.")
  }
  inside <- into_box(b, box)
  if (is.null(curve$rows)) control$on_error <- "reject"
  suppressWarnings({
    if (!is.finite(sum(curve$value(inside)^2))) {
      abort_argument("start", "gives a sum of squares that is not finite.")
    }
    solve_nls(curve, y, weights, inside, box, control)
  })
}

named_result <- function(result, labels) {
  for (field in c("par", "gradient", "active")) names(result[[field]]) <- labels
  for (field in c("infinite", "inert", "undetermined")) {
    names(result[[field]]) <- labels[result[[field]]]
  }
  for (j in c(result$infinite, result$inert)) {
    result$message <- gsub(paste0("par[", j, "]"), labels[j], result$message, fixed = TRUE)
  }
  result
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
