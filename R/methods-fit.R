#' Work with a fitted model
#'
#' Print and plot the results of [scrn_fit()] and [scrn_glm()], extract their fitted values,
#' residuals and weights, and simulate from them. `coef()`, `nobs()`, `family()`, `model.matrix()`,
#' `update()` and [predict()][predict.scrn_fit] work too. A fit from a formula also has `formula()`,
#' `terms()` and `model.frame()`. For `summary()` and tests, see [scrn_fit-inference].
#'
#' A fit to [scrn_shards()] does not hold its rows, so the methods that need them give an error.
#'
#' @section Plots:
#' By default `plot()` shows panels 3, 4, 6 and 5, in that order. Panels 3 and 4 show what
#' `residuals()` returns by default, which is the deviance residuals for R's families. Panels 5 and
#' 6 show standardised Pearson residuals.
#'
#' | `which` | Panel |
#' |---|---|
#' | 1 | The objective at each iteration |
#' | 2 | The norm of the gradient at each iteration |
#' | 3 | Residuals against fitted values |
#' | 4 | A normal Q-Q plot; for two classes, calibration; for a robust fit, the robustness weights |
#' | 5 | Standardised Pearson residuals against leverage |
#' | 6 | Scale-location: the square root of those residuals' size, against fitted values |
#'
#' In panel 5, dotted lines mark residuals of 2.5 in size and three times the mean leverage. A
#' robust fit computes its leverages with its robustness weights, so that outliers do not mask each
#' other. Crosses mark the rows that it excludes.
#'
#' The default leaves out panel 5 under the lasso, MCP and SCAD, which have no leverages. It also
#' does so if there are no more rows than coefficients, or if the leverages would be slow to
#' compute, as with 100,000 rows and more than about 220 coefficients. Panel 6 then does not adjust
#' the residuals for leverage. You can still ask for slow leverages with `which = 5`.
#'
#' A fit to [scrn_shards()] has only panels 1 and 2, and shows those by default.
#'
#' @param object,x A fit.
#' @param type String. For `residuals()`, the types are those of [residuals.glm()]. The default is
#'   `"deviance"` for a family with a likelihood, and `"response"` otherwise. The robust family's
#'   `"pearson"` residuals are divided by `sigma`. For `weights()`, the types are `"prior"`,
#'   `"working"` and, for the robust family, `"robustness"`. Robustness weights fall from 1 to 0 as
#'   a residual grows.
#' @param which Whole numbers from 1 to 6 that choose the panels, or `NULL` for the default; see
#'   "Plots".
#' @param digits Whole number of significant digits.
#' @param nsim,seed Whole numbers, as in [simulate()].
#' @param ... Graphical arguments for `plot()`. Elsewhere, anything here gives a warning.
#' @return `fitted()`, `residuals()` and `weights()` return a vector, with `NA` for rows that
#'   [na.exclude()] dropped. Partial residuals are a matrix with a column for each term.
#'   `simulate()` returns a data frame of responses. `print()` and `plot()` return the fit,
#'   invisibly.
#' @examples
#' fit <- scrn_glm(mpg ~ wt + hp, mtcars, gaussian)
#' plot(fit)
#'
#' # The cars that go furthest beyond their fitted miles per gallon.
#' tail(sort(residuals(fit)), 3)
#'
#' # The progress of the optimiser.
#' plot(fit, which = 1:2)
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
