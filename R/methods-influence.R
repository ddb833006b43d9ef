#' The influence of single rows
#'
#' Leverages, standardised residuals and one-step deletion diagnostics for the results of
#' [scrn_fit()] and [scrn_glm()]. For one of R's families with no penalty they are those of [glm()];
#' see [influence.measures()].
#'
#' For other fits, the diagnostics use the working weights and the penalty. They use Pearson
#' residuals if the family has no likelihood. They are not available under the lasso, MCP and SCAD.
#'
#' `hatvalues()` returns a value for every row, and the other functions leave out rows whose prior
#' weight is zero. Rows that [na.exclude()] dropped get `NA`.
#'
#' @param model A fit.
#' @param type String: the kind of residual.
#' @param do.coef Flag: whether to compute each row's change in the coefficients.
#' @param ... Not used; anything here gives a warning.
#' @return A vector with a value for each row; for `dfbeta()` and `dfbetas()`, a matrix with a
#'   column for each coefficient; for `influence()`, a list as from [lm.influence()].
#' @examples
#' fit <- scrn_glm(breaks ~ wool + tension, warpbreaks, quasipoisson)
#' # The most influential row, and how far it moves each coefficient.
#' worst <- which.max(cooks.distance(fit))
#' warpbreaks[worst, ]
#' dfbeta(fit)[worst, ]
#' @name scrn_fit-influence
NULL

# The working `weights`, their `inference`, the rows' `forms` in its inverse, and the `hat` values.
leverages <- function(fit) {
  weights <- working_weights(fit, family_of(fit))
  inference <- fit_inference(fit, working = TRUE, whole = FALSE)
  forms <- design_forms(fit, design_of(fit), inference, inference$inverse)
  hat <- setNames(weigh(weights, forms), names(weights))
  hat[hat > 1 - leverage_slack] <- 1
  list(inference = inference, weights = weights, forms = forms, hat = hat)
}

# For the rows with prior weight. `unit` is the variance of a Pearson residual.
row_influence <- function(fit, coefficients = FALSE) {
  if (coefficients) {
    check_dense_fits(count_rows(fit), length(fit$coefficients), "model", "See cooks.distance().")
  }
  omitted <- fit$na.action
  fit <- replace(need_rows(fit), "na.action", list(NULL))
  family <- family_of(fit)
  used <- prior_weights(fit) > 0
  found <- leverages(fit)
  hat <- found$hat[used]
  pearson <- residuals(fit, "pearson")[used]
  has_likelihood <- !is.null(family$likelihood)
  deviance <- if (has_likelihood) residuals(fit, "deviance")[used] else pearson
  df <- df.residual(fit)
  is_known <- is_robust(family) || (has_likelihood && !is.na(family$dispersion))
  share <- ifelse(hat < 1, 1 / (1 - hat), 0)
  pull <- if (has_likelihood) {
    sqrt(found$weights[used]) * deviance * sign(family$link$mu.eta(fit$linear.predictors))[used]
  } else {
    (found$weights * working_residuals(fit, family))[used]
  }
  inverse <- if (coefficients) bread_of(found$inference)
  list(
    hat = hat, pearson = pearson, deviance = deviance, is_known = is_known, edf = fit$nobs - df,
    unit = if (is_known) family$dispersion else sum(pearson^2) / df, inverse = inverse,
    sigma = sqrt(pmax(sum(deviance^2) - deviance^2 * share, 0) / (df - 1)),
    coefficients = if (coefficients) classing_memory_errors({
      x <- with_intercept(as.matrix(estimated_design(fit)[used, , drop = FALSE]), fit$intercept)
      structure(cross(x, inverse) * (pull * share), dimnames = list(names(hat), colnames(inverse)))
    }),
    pad = function(x) pad_used(x, used, omitted)
  )
}

standardized <- function(rows, type) rows[[type]] / sqrt(rows$unit * (1 - rows$hat))

cooks <- function(rows) (rows$pearson / (1 - rows$hat))^2 * rows$hat / (rows$unit * rows$edf)

# Puts back the incomplete rows under na.exclude(), but not those with no weight.
pad_used <- function(x, used, omitted) {
  x[is.infinite(x)] <- NaN
  if (all(used)) {
    return(naresid(omitted, x))
  }
  place <- naresid(omitted, setNames(cumsum(used) * used, names(used)))
  place <- place[is.na(place) | place > 0]
  if (is.matrix(x)) x[place, , drop = FALSE] else x[place]
}

#' @rdname scrn_fit-influence
#' @export
hatvalues.scrn_fit <- function(model, ...) {
  warn_ignored(...)
  naresid(model$na.action, leverages(need_rows(model))$hat)
}

#' @rdname scrn_fit-influence
#' @export
rstandard.scrn_fit <- function(model, type = c("deviance", "pearson"), ...) {
  warn_ignored(...)
  rows <- row_influence(model)
  rows$pad(standardized(rows, check_choice(type, "type", c("deviance", "pearson"))))
}

#' @rdname scrn_fit-influence
#' @export
rstudent.scrn_fit <- function(model, ...) {
  warn_ignored(...)
  rows <- row_influence(model)
  size <- sqrt(rows$deviance^2 + rows$hat * rows$pearson^2 / (1 - rows$hat))
  rows$pad(sign(rows$deviance) * size / if (rows$is_known) sqrt(rows$unit) else rows$sigma)
}

#' @rdname scrn_fit-influence
#' @export
cooks.distance.scrn_fit <- function(model, ...) {
  warn_ignored(...)
  rows <- row_influence(model)
  rows$pad(cooks(rows))
}

#' @rdname scrn_fit-influence
#' @export
dfbeta.scrn_fit <- function(model, ...) {
  warn_ignored(...)
  rows <- row_influence(model, coefficients = TRUE)
  rows$pad(rows$coefficients)
}

#' @rdname scrn_fit-influence
#' @export
dfbetas.scrn_fit <- function(model, ...) {
  warn_ignored(...)
  rows <- row_influence(model, coefficients = TRUE)
  se <- if (is.null(family_of(model)$likelihood)) {
    rep(sqrt(diag(vcov(model, complete = FALSE))), each = length(rows$hat))
  } else {
    rows$sigma %o% sqrt(diag(rows$inverse))
  }
  rows$pad(rows$coefficients / se)
}

#' @rdname scrn_fit-influence
#' @export
influence.scrn_fit <- function(model, do.coef = TRUE, ...) {
  warn_ignored(...)
  rows <- row_influence(model, check_flag(do.coef, "do.coef"))
  parts <- c(
    hat = "hat", coefficients = if (do.coef) "coefficients", sigma = "sigma", dev.res = "deviance",
    pear.res = "pearson"
  )
  lapply(parts, function(name) rows$pad(rows[[name]]))
}
