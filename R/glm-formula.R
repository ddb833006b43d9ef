#' Fit a model from a formula
#'
#' Fits a generalised linear model, or any other model of [scrn_fit()], with the formulas and
#' conventions of [glm()]. With one of R's families, such as `binomial`, it gives the same fit as
#' `glm()`. The default family, `"logistic"`, adds a light penalty, and `"robust"` resists outliers.
#'
#' You may give `data` and `family` in either order, so a call to `glm()` that names its family
#' works here too. `summary()`, `predict()`, `anova()` and `plot()` work on the result. The help
#' page of [scrn_fit()] describes the families and the penalties.
#'
#' @section Differences from a glm:
#' The result has the fields of a `glm` and most of its methods, but not its class. If a script must
#' work unchanged, fit with `glm(..., method = scrn_glm_fit)`. If just one function needs a true
#' `glm`, convert the fit with [as_glm()].
#'
#' * `fit$family` is a string. `family(fit)` gives the family object.
#' * [confint()] and broom give Wald intervals. For profile intervals, use
#'   `confint(fit, method = "profile")`.
#' * If the first argument of `anova()` is a `glm`, R silently ignores a `scrn_glm()` fit after it.
#' * Functions that need the class `glm` or the field `qr` give an error. They include `dffits()`,
#'   `influence.measures()`, `profile()`, `MASS::gamma.shape()`, `AER::dispersiontest()`,
#'   `boot::glm.diag()`, and car's plots such as `crPlots()`.
#' * `sandwich::vcovCL()` warns that types HC2 and HC3 may not apply, but gives the same numbers as
#'   for a `glm`.
#' * `ggeffects::ggpredict()` ignores its `vcov.fun`. It gives no intervals when it holds fixed a
#'   factor that is created in the formula.
#'
#' @section Collinear columns:
#' An unpenalised column that is a linear combination of earlier ones gets the coefficient `NA`,
#' with a warning. If the model has more than 4,000 columns, not counting those of its largest
#' factor, the fit looks only for constant columns, and warns that it has done so.
#'
#' @section Levels with no events:
#' If a level of a factor has only zero counts, or only one class, its estimate is infinite. The fit
#' finds such levels by counting the events, and warns. It puts the fitted values of these separated
#' rows within 1e-10 of the edge of their range, and estimates everything else from the other rows.
#'
#' As in `glm()`, the separated rows and their coefficients count in the degrees of freedom. With
#' R's families, `converged` is `TRUE` if the fit to the other rows has converged.
#'
#' The fit counts events only for a term's reference level, and for levels that have their own
#' indicator column. Some cells of interactions, and levels under other contrasts, have no such
#' column. If one of those has no events, the fit treats it as ordinary separation: it warns, and
#' `converged` is `FALSE`.
#'
#' @inheritParams scrn_fit
#' @param formula A [formula]. The response may be anything that `y` may be in [scrn_fit()].
#' @param data Data frame, list or environment with the variables; or [scrn_shards()] of data
#'   frames.
#' @param weights,subset,offset Vectors, evaluated in `data`, as in [glm()].
#' @param na.action Function, as in [glm()].
#' @param contrasts List or `NULL`, as in [glm()].
#' @param ... Arguments of [scrn_fit()]: `lambda`, `gamma`, `penalty`, `penalty_factor`, `scale`,
#'   `standardize`, `weight_type`, `alpha` and `standardize_response`. You may also give `x`,
#'   `singular.ok`, `epsilon`, `maxit` and `trace`, as for [glm()]. The arguments `etastart`,
#'   `mustart`, `model = FALSE` and `y = FALSE` have no effect, and give a warning.
#' @param sparse Flag: whether [model.matrix()] of the fit returns a sparse matrix. The fit itself
#'   builds no model matrix. `TRUE` also allows a factor with a level for nearly every row.
#' @return A [scrn_fit()] result that also has the class `scrn_glm`. It has no field `x`, but has
#'   the other fields of a `glm`, except `qr`, for which you need [as_glm()]. The fields `R` and
#'   `effects` are computed by `as_glm()` each time you read them, and are `NULL` if it cannot
#'   convert the fit.
#' @seealso [scrn_fit-methods], [scrn_fit-inference], [scrn_fit-selection] and [scrn_fit-influence]
#'   for the methods. [scrn_cv()] chooses a penalty. [scrn_mle()] fits multinomial, ordinal,
#'   negative binomial and zero-inflated models, and densities of your own.
#' @examples
#' fit <- scrn_glm(case ~ age + induced + spontaneous, infert, family = binomial)
#' summary(fit)
#'
#' # Risk ratios, for which glm() needs starting values.
#' exp(coef(scrn_glm(case ~ induced + spontaneous, binomial("log"), infert)))
#'
#' # A robust regression gives little weight to outliers.
#' robust <- scrn_glm(stack.loss ~ ., stackloss, family = "robust")
#' round(weights(robust, "robustness"), 2)
#' @export
scrn_glm <- function(formula, data, family = "logistic", weights, subset, na.action, offset,
                     contrasts = NULL, ..., sparse = FALSE, start = NULL, method = NULL,
                     control = scrn_control()) {
  call <- match.call()
  given <- list(data = if (!missing(data)) data, family = family)
  if (is_family_like(given$data) && (missing(family) || !is_family_like(family))) {
    given <- list(data = if (!missing(family)) family, family = data)
    names(call)[match(c("data", "family"), names(call), 0L)] <- c("family", "data")[
      c(TRUE, !missing(family))
    ]
  }
  dots <- sort_glm_dots(...)
  if (!missing(control) || length(dots$control) > 0L) {
    control <- as_control(c(if (!missing(control)) unclass(as.list(control)), dots$control))
  }
  if (identical(method, "glm.fit")) method <- NULL
  family <- as_lenient(as_family(given$family, parent.frame()))
  design <- classing_memory_errors(
    formula_design(call, parent.frame(), given$data, contrasts, sparse)
  )
  spec <- function(data) spec_from_dots(family, data, dots$model, intercept = design$intercept)
  fit <- classing_memory_errors({
    posed <- pose_problem(design, family, spec, method, control)
    warn_of_unused(posed, dots$model, method)
    fit_model(posed, start_in_order(start, posed))
  })
  if (!dots$singular_ok && anyNA(fit$coefficients)) {
    abort_argument(
      "singular.ok", "is FALSE, and these columns depend on earlier ones: ",
      enumerate(names(fit$unidentified)), "."
    )
  }
  fit <- with_glm_fields(fit, family, design, call, given$data)
  if (dots$keep_x) fit$x <- model.matrix(fit)
  warn_of_problems(fit)
}

# Parts the arguments of glm() from those of the model. Its starts refer to `data`, so they must
# not be evaluated.
sort_glm_dots <- function(...) {
  sorted <- list(model = list(), control = list(), singular_ok = TRUE, keep_x = FALSE)
  labels <- ...names() %||% character(...length())
  ignored <- list()
  for (i in seq_along(labels)) {
    name <- labels[i]
    switch(name,
      etastart = ,
      mustart = ignored[name] <- list(NULL),
      model = ,
      y = if (!isTRUE(...elt(i))) ignored[name] <- list(NULL),
      epsilon = ,
      maxit = ,
      trace = sorted$control <- c(sorted$control, setNames(list(...elt(i)), name)),
      x = sorted$keep_x <- check_flag(...elt(i) %||% FALSE, name),
      singular.ok = sorted$singular_ok <- check_flag(...elt(i) %||% TRUE, name),
      sorted$model <- c(sorted$model, setNames(list(...elt(i)), name))
    )
  }
  if (length(ignored) > 0L) do.call(warn_ignored, ignored)
  sorted
}

with_glm_fields <- function(fit, family, design, call, data) {
  fit <- unclass(fit)
  fit[c("x", "call")] <- list(NULL, call)
  frame <- design$frame
  rows <- NULL
  if (!is.null(frame)) {
    if (length(fit$excluded) > 0L) fit$outvoted <- outvoted_levels(fit, design)
    labels <- as.character(attr(frame, "row.names"))
    z <- `names<-`(fit$linear.predictors, labels)
    y <- `names<-`(fit$y, labels)
    mean <- family$link$linkinv(z)
    rate <- family$link$mu.eta(z)
    rows <- list(
      fitted.values = mean, residuals = (y - mean) / rate,
      weights = `names<-`(working_weights(fit, family, rate), labels), model = frame,
      na.action = attr(frame, "na.action"), fingerprint = design_fingerprint(design$x),
      data = data %||% attr(design$recipe$terms, ".Environment")
    )
    prior <- `names<-`(fit$prior.weights %||% rep(1, length(y)), labels)
    fit[c("linear.predictors", "y", "prior.weights")] <- list(z, y, prior)
  } else {
    rows$na.action <- design$x$excluded
  }
  recipe <- design$recipe
  formula <- `attributes<-`(recipe$terms, list(
    class = "formula", .Environment = attr(recipe$terms, ".Environment")
  ))
  fit <- c(fit, rows, list(
    terms = recipe$terms, xlevels = recipe$xlevels, contrasts = recipe$contrasts, formula = formula,
    recipe = recipe, iter = fit$iterations
  ))
  `class<-`(fit, c("scrn_glm", "scrn_fit"))
}

#' @export
formula.scrn_glm <- function(x, ...) formula(x$terms)

#' @export
model.frame.scrn_glm <- function(formula, ...) {
  changes <- list(...)
  known <- (names(changes) %||% character(length(changes))) %in% c("data", "subset", "na.action")
  do.call(warn_ignored, changes[!known], quote = TRUE)
  if (!any(known)) {
    design_of(formula)
    return(formula$model)
  }
  call <- frame_call(formula$call)
  call[c("formula", "xlev")] <- list(formula$terms, formula$xlevels)
  call[names(changes)[known]] <- changes[known]
  tryCatch(eval(call, environment(formula$terms)), error = function(e) {
    abort_unevaluated(e, "data", "does not suit the model: ")
  })
}

#' @export
model.matrix.scrn_glm <- function(object, ...) {
  if (identical(...names(), "data")) {
    recipe <- replace(object$recipe, "offset_expression", list(NULL))
    omit <- match.fun(object$call$na.action %||% getOption("na.action", na.omit))
    return(design_matrix(recipe, prediction_frame(recipe, ..1, omit)))
  }
  design_matrix(object$recipe, model.frame(object, ...))
}
