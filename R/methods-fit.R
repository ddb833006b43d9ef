#' Work with a fitted model
#'
#' Methods for the results of [scrn_fit()] and [scrn_glm()]. `coef()`, `nobs()`, `family()`,
#' `model.matrix()`, `update()` and [predict()][predict.scrn_fit] work too, and for formulas
#' `formula()`, `terms()` and `model.frame()`. A fit to [scrn_shards()] has no rows, so methods that
#' need them raise an error.
#'
#' @param object,x A fit.
#' @param type String. For `residuals()`: as in [residuals.glm()]; the default is `"deviance"` for a
#'   family with a likelihood and `"response"` otherwise, and the robust family's `"pearson"`
#'   divides by `sigma`. For `weights()`: `"prior"`, `"working"`, or the robust family's
#'   `"robustness"`, which fall from 1 to 0 as a residual grows.
#' @param which Whole numbers that choose panels, or `NULL`: 1 the objective, 2 the gradient, 3
#'   residuals against fitted values, 4 calibration, normal quantiles or the robustness weights, 5
#'   standardised residuals against leverage. A robust fit's leverages use its robustness weights,
#'   so that outliers do not mask each other, and crosses mark the rows with none.
#' @param digits Whole number of significant digits.
#' @param nsim,seed Whole numbers, as in [simulate()].
#' @param ... Graphical arguments for `plot()`. Elsewhere, anything here gives a warning.
#' @return `fitted()`, `residuals()` and `weights()` return a vector, padded under [na.exclude()];
#'   partial residuals have a column for each term. `simulate()` returns a data frame of responses.
#'   `print()` and `plot()` return the fit, invisibly.
#' @examples
#' fit <- scrn_glm(am ~ wt, mtcars, binomial)
#' residuals(fit, "pearson")
#' plot(fit)
#' @name scrn_fit-methods
NULL

estimated_columns <- function(fit, x) {
  if (anyNA(fit$coefficients)) x[, !is.na(fit$coefficients), drop = FALSE] else x
}

#' @export
model.matrix.scrn_fit <- function(object, ...) {
  warn_ignored(...)
  x <- with_intercept(need_rows(object)$x, object$intercept)
  colnames(x) <- names(object$coefficients)
  x
}

#' @export
nobs.scrn_fit <- function(object, use.fallback = FALSE, ...) {
  warn_ignored(...)
  object$nobs
}

#' @export
family.scrn_fit <- function(object, ...) {
  warn_ignored(...)
  family_of(check_format(object))$object()
}

#' @rdname scrn_fit-methods
#' @export
fitted.scrn_fit <- function(object, ...) {
  warn_ignored(...)
  predict(object, type = "response")
}

#' @rdname scrn_fit-methods
#' @export
residuals.scrn_fit <- function(object, type = NULL, ...) {
  warn_ignored(...)
  family <- family_of(need_rows(object))
  type <- type %||% if (is.null(family$likelihood)) "response" else "deviance"
  type <- check_choice(type, "type", c("deviance", "pearson", "working", "response", "partial"))
  if (type == "partial") {
    return(residuals(object, "working") + predict(object, type = "terms"))
  }
  z <- object$linear.predictors
  raw <- family$residual(z, object$y)
  weights <- prior_weights(object)
  naresid(object$na.action, switch(type,
    response = raw,
    working = working_residuals(object, family),
    deviance = {
      each <- need_family(object, "deviance", "The deviance")(z, object$y)
      sign(raw) * sqrt(pmax(weigh(weights, each), 0))
    },
    pearson = if (is_robust(family)) {
      raw / (fit_shape(object)$scale / efficient_scale)
    } else {
      raw * sqrt(weigh(weights, 1 / family$variance(z)))
    }
  ))
}

# How much of its weight each row keeps.
robustness_weights <- function(fit) {
  if (!is_robust(family_of(fit))) abort_no_meaning(fit, "A robustness weight")
  fit <- need_rows(fit)
  replace(kept_weight(fit$y - fit$linear.predictors, fit_shape(fit)), fit$excluded, 0)
}

#' @rdname scrn_fit-methods
#' @export
weights.scrn_fit <- function(object, type = c("prior", "working", "robustness"), ...) {
  warn_ignored(...)
  type <- check_choice(type, "type", c("prior", "working", "robustness"))
  weights <- switch(type,
    prior = prior_weights(object),
    working = working_weights(need_rows(object), family_of(object)),
    robustness = robustness_weights(object)
  )
  naresid(object$na.action, setNames(weights, names(object$linear.predictors)))
}

#' @rdname scrn_fit-methods
#' @export
simulate.scrn_fit <- function(object, nsim = 1, seed = NULL, ...) {
  warn_ignored(...)
  object <- need_rows(object)
  family <- family_of(object)
  if (is.null(family$likelihood) || is.na(family$likelihood(object))) {
    abort("unsupported", "The ", object$family, " family has no distribution to draw from.")
  }
  # All that R's method and the families' own ask of a glm.
  stand_in <- structure(class = c("glm", "lm"), list(
    family = family$object(), fitted.values = inverse_link(object, object$linear.predictors),
    prior.weights = prior_weights(object), y = object$y, deviance = object$deviance,
    df.residual = df.residual(object), model = object[["model"]], na.action = object$na.action
  ))
  simulate(stand_in, check_count(nsim, "nsim"), seed)
}
