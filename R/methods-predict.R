#' Predict from a fitted model
#'
#' Predictions from the results of [scrn_fit()] and [scrn_glm()], as from [predict.glm()]. The
#' default is the linear predictor; give `type = "response"` for means or probabilities. You can
#' also ask for standard errors and intervals.
#'
#' @section Collinear columns:
#' If some columns are collinear, the data may not determine the prediction for a new row. This
#' happens, for example, in a cell of an interaction that had no rows. A warning names such rows.
#'
#' @param object A fit.
#' @param newdata Data frame if the model came from a formula, and otherwise a matrix, or a vector
#'   for one row. It may also be [scrn_shards()], whose workers then make the predictions. `NULL`
#'   means the rows that were fitted.
#' @param type String that chooses what to predict: the linear predictor, the mean, the more likely
#'   class, each term's centred contribution to the linear predictor, or the positions of the
#'   columns that the penalty selects.
#' @param newx,newoffset glmnet's names for `newdata` and `offset`.
#' @param se.fit Flag: whether to return standard errors too, from [vcov()][scrn_fit-inference].
#' @param offset Numeric vector: the offsets of the new rows, for a model fitted to a matrix.
#' @param na.action Function for missing values in `newdata`. By default they give `NA`.
#' @param ... Not used; anything here gives a warning.
#' @param interval String. A `"confidence"` interval is for the mean, and is formed on the scale of
#'   the link. A `"prediction"` interval is for a new response of the gaussian or robust family, and
#'   assumes normal errors.
#' @param level Number between 0 and 1: the coverage of the intervals.
#' @param weights Positive numbers: the precision of each new response, for a prediction interval.
#' @param dispersion Positive number to use as the dispersion, or `NULL` for the fit's own.
#' @param vcov,cluster Robust or clustered errors; see [scrn_fit-inference].
#' @param terms Names or positions of the terms wanted, or `NULL` for all.
#' @return A vector, with `NA` for rows that [na.exclude()] dropped. With `interval`, a matrix with
#'   columns `fit`, `lwr` and `upr`. With `type = "terms"`, a matrix with a column for each term.
#'   With `se.fit`, a list of the predictions as `fit`, their `se.fit`, and `residual.scale`.
#' @examples
#' fit <- scrn_glm(factor(am, labels = c("automatic", "manual")) ~ wt, mtcars, binomial)
#' predict(fit, data.frame(wt = c(2, 4)), type = "class")
#' predict(fit, data.frame(wt = 3), type = "response", interval = "confidence")
#' @export
predict.scrn_fit <- function(object, newdata = NULL,
                             type = c("link", "response", "class", "terms", "nonzero"),
                             se.fit = FALSE, offset = NULL, na.action = na.pass, ...,
                             interval = c("none", "confidence", "prediction"), level = 0.95,
                             weights = 1, dispersion = NULL, terms = NULL, newx = NULL,
                             newoffset = NULL, cluster = NULL, vcov = NULL) {
  object <- check_format(object)
  check_no_stray_data(...)
  type <- check_choice(type, "type", c("link", "response", "class", "terms", "nonzero"))
  if (type == "nonzero") {
    return(selected_positions(object, object$coefficients, fit_error(object)))
  }
  newdata <- either(newdata, newx, "newdata")
  offset <- either(offset, newoffset, "offset")
  interval <- check_choice(interval, "interval", c("none", "confidence", "prediction"))
  check_prediction(type, check_flag(se.fit, "se.fit"), interval, terms)
  if (is.null(newdata) && !is.null(offset)) abort_argument("offset", "needs `newdata`.")
  rows <- if (!is.null(newdata)) rows_to_predict(object, newdata, offset, na.action)
  pad <- function(x) napredict((rows %||% object)$na.action, x)
  inference <- prediction_errors(object, rows, type, se.fit || interval != "none",
    dispersion = dispersion, sandwich = as_sandwich(vcov, cluster)
  )
  warn_of_undetermined(object, rows)
  if (type == "terms") {
    result <- predict_terms(object, rows, terms, if (se.fit) inference, pad)
  } else {
    spread <- list(interval = interval, level = level, weights = weights)
    result <- lapply(predict_rows(object, rows, type, inference, spread), pad)
  }
  if (se.fit) c(result, list(residual.scale = sqrt(inference$dispersion))) else result$fit
}

# NULL unless they are `wanted`.
prediction_errors <- function(fit, rows, type, wanted, dispersion, sandwich) {
  if (!is.null(rows$shards) && (type == "terms" || wanted)) {
    abort_argument("newdata", "has shards, for which terms and standard errors are not available.")
  }
  if (!wanted && !is.null(sandwich)) {
    warn("ignored", "`vcov` and `cluster` have no effect without `se.fit` or an `interval`.")
  }
  if (wanted) fit_errors(fit, dispersion, sandwich, integer())
}

# `rows` is NULL for the training rows. `spread` has the arguments of an interval.
predict_rows <- function(fit, rows, type, inference, spread) {
  z <- if (is.null(rows)) fitted_predictors(fit) else new_predictors(fit, rows)
  result <- list(fit = predict_type(fit, z, type))
  if (!is.null(inference)) {
    se <- setNames(sqrt(predictor_variances(fit, inference, rows$x %||% design_of(fit))), names(z))
    result$se.fit <- if (type == "link") se else se * abs(family_of(fit)$link$mu.eta(z))
  }
  if (spread$interval == "prediction") {
    se <- sqrt(se^2 + error_variance(fit, inference, z, spread$weights))
  }
  if (spread$interval != "none") {
    reach <- qt((1 + check_level(spread$level)) / 2, inference$df) * se
    result$fit <- prediction_interval(fit, z, reach, type)
  }
  result
}

# This would otherwise fall into the dots, and give the training rows' predictions.
check_no_stray_data <- function(...) {
  if ("data" %in% ...names()) abort_argument("data", "is not an argument here; use `newdata`.")
  warn_ignored(...)
}

# One argument under our name and glmnet's.
either <- function(ours, theirs, name) {
  if (!is.null(ours) && !is.null(theirs)) {
    abort_argument(name, "is given under two names. Give only one.")
  }
  ours %||% theirs
}

# The positions of the selected columns, named.
selected_positions <- function(model, coefficients, error) {
  slopes <- without_first(coefficients, model$intercept)
  estimated <- which(!is.na(slopes))
  chosen <- estimated[selected_columns(model, slopes[estimated], error)]
  setNames(chosen, names(slopes)[chosen])
}

# See coefficient_error(). NULL for shards.
fit_error <- function(fit) {
  if (is.null(fit$shards)) {
    z <- fit$linear.predictors
    sums <- sandwich_sums(family_of(fit), z, fit$y, fitting_weights(fit), fit_shape(fit))
    coefficient_error(sums, fit$nobs, fit$columns$p)
  }
}

check_prediction <- function(type, se, interval, terms) {
  if (se && type == "class") abort_argument("se.fit", "has no meaning for classes.")
  if (interval != "none" && type %in% c("class", "terms")) {
    abort_argument("interval", "needs `type` to be \"link\" or \"response\".")
  }
  if (!is.null(terms) && type != "terms") abort_argument("terms", "needs `type = \"terms\"`.")
}

fitted_predictors <- function(fit) {
  if (is.null(fit$shards)) {
    return(fit$linear.predictors)
  }
  shards <- shards_of(fit)
  over_shards(shards, part_choose, shards$model, NULL, FALSE)
  unlist(over_shards(shards, part_predict_given, fit$coefficients, fit$intercept))
}

new_predictors <- function(fit, rows) {
  z <- predictors_of(fit, rows, fit$coefficients)
  setNames(c(z), rownames(z))
}

predict_type <- function(model, z, type) {
  family <- family_of(model)
  if (type == "class" && !family$response$has_classes) abort_no_meaning(model, "A class")
  switch(type,
    link = z,
    response = family$link$linkinv(z),
    class = {
      classes <- (model$classes %||% c(0, 1))[1L + c(is_event(family$link, z))]
      if (is.matrix(z)) {
        array(as.vector(classes), dim(z), dimnames(z))
      } else {
        setNames(classes, names(z))
      }
    }
  )
}

error_variance <- function(fit, inference, z, weights) {
  family <- family_of(fit)
  if (!(is_gaussian(family) || is_robust(family)) || family$object()$link != "identity") {
    abort_argument(
      "interval", "\"prediction\" needs additive errors: the gaussian family with the identity ",
      "link, or the robust family."
    )
  }
  weights <- check_vector(weights, "weights", length(z), recycle = TRUE)
  variance <- if (is_robust(family)) sigma(fit)^2 else inference$dispersion
  variance / check_no_negatives(weights, "weights")
}

prediction_interval <- function(fit, z, reach, type) {
  at <- function(z) predict_type(fit, z, type)
  ends <- list(at(z - reach), at(z + reach))
  cbind(fit = at(z), lwr = do.call(pmin, ends), upr = do.call(pmax, ends))
}
