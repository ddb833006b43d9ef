#' Fit a model from a formula
#'
#' Fits the models of [scrn_fit()] with the formulas and conventions of [glm()]. With one of R's
#' families, such as `binomial`, the fit is that of `glm()`. The default, `"logistic"`, is lightly
#' penalised.
#'
#' `data` and `family` may come in either order, so `glm()`'s calls work once they name a family.
#'
#' An unpenalised column that depends on earlier ones gets the coefficient `NA`, with a warning.
#' With more than 4,000 columns beside the largest factor's, only constant ones do, and a warning
#' says so.
#'
#' @section Where it is not a glm:
#' The result has a `glm`'s fields and most of its methods, but not its class. For a script that
#' must work unchanged, use `glm(..., method = scrn_glm_fit)`; for one call, [as_glm()].
#'
#' * `$family` is a string, and `family(fit)` the object. [confint()] gives Wald intervals unless
#'   you ask for `method = "profile"`, and so does broom.
#' * `anova()` with a `glm` first silently drops our fit.
#' * Code that asks for the class or for `$qr` stops: `dffits()`, `influence.measures()`,
#'   `profile()`, `MASS::gamma.shape()`, `AER::dispersiontest()`, `boot::glm.diag()`, and car's
#'   plots such as `crPlots()`.
#' * `sandwich::vcovCL()` warns that types HC2 and HC3 may not apply; its numbers are those of a
#'   `glm`. `ggeffects::ggpredict()` passes over its `vcov.fun`, and has no intervals while it
#'   holds fixed a factor that the formula makes.
#'
#' @section Levels with no events:
#' A level that has no counts, or only one class, has an infinite estimate. Such levels are found by
#' counting, and set aside with a warning. Their fitted values end within 1e-10 of the edge, and all
#' else is what the other rows give. As in `glm()`, their rows and coefficients count in the degrees
#' of freedom, and with R's families the fit has `converged` if the rest has. Counting finds the
#' levels that one column marks, and each term's reference level. Others, as in some interactions
#' and under other contrasts, count as separation: the fit warns, and has not `converged`.
#'
#' @inheritParams scrn_fit
#' @param formula A [formula]. The response may be anything that `y` may be in [scrn_fit()].
#' @param data Data frame, list or environment with the variables; or [scrn_shards()] of data
#'   frames.
#' @param weights,subset,offset Vectors, evaluated in `data`, as in [glm()].
#' @param na.action Function, as in [glm()].
#' @param contrasts List or `NULL`, as in [glm()].
#' @param ... Arguments of [scrn_fit()]: `lambda`, `gamma`, `penalty`, `penalty_factor`, `scale`,
#'   `standardize`, `weight_type`, `alpha` and `standardize_response`. Also `x`, `singular.ok`,
#'   `epsilon`, `maxit` and `trace` of [glm()]. Its `etastart`, `mustart`, `model = FALSE` and
#'   `y = FALSE` have no effect, and give a warning.
#' @param sparse Flag: whether [model.matrix()] of the fit is sparse. The fit itself builds no
#'   matrix. `TRUE` also allows a factor with a level for nearly every row.
#' @return A [scrn_fit()] result that also has the class `scrn_glm`. In place of `x` it has the
#'   other fields of a `glm`. The exception is `qr`, which only [as_glm()] gives. `R` and `effects`
#'   come from that each time that you ask, and are `NULL` for a fit that it refuses.
#' @seealso [scrn_fit-methods], [scrn_fit-inference], [scrn_fit-selection], [scrn_fit-influence],
#'   [scrn_cv()]
#' @examples
#' fit <- scrn_glm(case ~ age + induced + spontaneous, infert, family = binomial)
#' summary(fit)
#'
#' # Risk ratios, for which glm() needs a start.
#' exp(coef(scrn_glm(case ~ induced + spontaneous, binomial("log"), infert)))
#'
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
