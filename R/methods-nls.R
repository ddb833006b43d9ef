#' Intervals and plots for a nonlinear regression
#'
#' `predict()` gives predictions, standard errors and intervals, as [predict.lm()] does. It uses the
#' delta method, so the intervals are accurate if the model is nearly linear in its parameters over
#' the range of their uncertainty.
#'
#' If the model has one numeric predictor, `plot()` draws the data and the fitted curve with its
#' band. If the model also has one factor, it draws a curve for each level. (If a group is coded by
#' numbers, make it a factor.) For any other model it draws the residuals against the fitted values.
#'
#' @param object,x A result of [scrn_nls()].
#' @param newdata Data frame or list. If it is missing, the rows of the fit are used.
#' @param se.fit Flag: whether to return standard errors too.
#' @param scale,df Numbers: a residual standard deviation to assume, and its degrees of freedom.
#' @param interval String. A `"confidence"` interval is for the mean, and a `"prediction"` interval
#'   is for a new response.
#' @param level Number between 0 and 1: the coverage of the intervals.
#' @param weights Positive numbers: the weight (relative inverse variance) of each new response, for
#'   a prediction interval. The default is the fit's weights for its own rows, and 1 for `newdata`.
#' @param ... Graphical arguments for `plot()`. `predict()` ignores them, with a warning.
#' @return `predict()` returns a vector. With `interval`, it returns a matrix with the columns
#'   `fit`, `lwr` and `upr`. With `se.fit`, it returns a list that has this vector or matrix as
#'   `fit`, and also `se.fit`, `df` and `residual.scale`. `plot()` returns the fit, invisibly.
#' @examples
#' fit <- scrn_nls(rate ~ top[state] * conc / (half + conc), Puromycin, start = c(half = 1))
#' predict(fit, data.frame(conc = 0.5, state = "untreated"), interval = "prediction")
#' plot(fit)
#' @export
predict.scrn_nls <- function(object, newdata = NULL, se.fit = FALSE, scale = NULL, df = Inf,
                             interval = c("none", "confidence", "prediction"), level = 0.95, ...,
                             weights = NULL) {
  check_no_stray_data(...)
  interval <- check_choice(interval, "interval", c("none", "confidence", "prediction"))
  fit <- if (is.null(newdata)) c(object$m$fitted()) else new_values(object, newdata)
  pad <- function(x) if (is.null(newdata)) napredict(object$na.action, x) else x
  if (!check_flag(se.fit, "se.fit") && interval == "none") {
    return(pad(fit))
  }
  if (is.null(scale)) df <- df.residual(object)
  scale <- if (is.null(scale)) sigma(object) else check_positive(scale, "scale")
  fit <- `names<-`(c(fit), names(fit))
  se <- `names<-`(scale * unit_errors(object, newdata, fit), names(fit))
  if (interval != "none") {
    precision <- if (interval == "prediction") new_weights(object, newdata, weights, length(fit))
    reach <- qt((1 + check_level(level)) / 2, df) * sqrt(se^2 + scale^2 / (precision %||% Inf))
    fit <- cbind(fit = fit, lwr = fit - reach, upr = fit + reach)
  }
  if (se.fit) list(fit = pad(fit), se.fit = pad(se), df = df, residual.scale = scale) else pad(fit)
}

new_values <- function(object, newdata) {
  if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
  classes <- object$dataClasses
  absent <- setdiff(names(classes), names(newdata))
  if (length(absent) > 0L) {
    warn(
      "names", "`newdata` has no ", enumerate(absent, "`"), ", so the values from the fitted data ",
      "are used. Add every predictor to `newdata`."
    )
  }
  # Groups go by their names, whether those are text or a factor.
  classes <- classes[!classes %in% c("character", "factor", "ordered")]
  tryCatch(
    .checkMFClasses(classes, columns_by_value(as.list(newdata))),
    error = function(e) abort_unevaluated(e, "newdata", "does not suit the model: ")
  )
  values <- object$m$predict(newdata)
  if (length(values) == 1L && is.data.frame(newdata)) rep(values, nrow(newdata)) else values
}

new_weights <- function(object, newdata, weights, n) {
  if (is.null(weights) && !is.null(newdata) && length(unique(object$weights)) > 1L) {
    warn(
      "weights", "The fit is weighted, but the prediction intervals assume the weight 1 for each ",
      "new response. Give `weights` to change that."
    )
  }
  weights <- weights %||% (if (is.null(newdata)) object$weights) %||% 1
  check_no_negatives(check_vector(weights, "weights", n, recycle = TRUE), "weights")
}

# The standard errors of fitted values, for a residual standard deviation of 1.
unit_errors <- function(object, newdata, fit) {
  shape <- object$m$shape()
  varies <- shape$lower < shape$upper
  slopes <- attr(object$m$fitted(), "gradient")
  if (!is.null(newdata)) {
    if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
    slopes <- new_slopes(shape, new_variables(shape, newdata), unname(coef(object)), unname(fit))
  }
  slopes[, !varies] <- 0
  errors <- sqrt(colSums(backsolve(object$m$Rmat(), t(slopes), transpose = TRUE)^2))
  replace(errors, !is.finite(fit), NA)
}

# Rows whose value is missing are left at zero.
new_slopes <- function(shape, env, b, fit) {
  known <- is.finite(fit)
  indexes <- Map(function(index, name) {
    index$positions <- replace(env[[name]], is.na(env[[name]]), 1L)
    index
  }, shape$indexes, names(shape$indexes))
  rhs <- if (all(known)) shape$rhs else call("replace", shape$rhs, which(!known), 0)
  model <- nls_model(rhs, indexes, env, shape$start, length(fit), shape[c("lower", "upper")])
  varying <- which(shape$lower < shape$upper)
  slopes <- matrix(0, length(fit), length(b))
  slopes[, varying] <- suppressWarnings(model$slopes(b, varying, replace(fit, !known, 0), TRUE))
  slopes
}

is_fixed <- function(object) with(object$m$shape(), lower == upper)

#' @export
df.residual.scrn_nls <- function(object, ...) NextMethod() + sum(is_fixed(object))

#' @export
sigma.scrn_nls <- function(object, ...) {
  df <- df.residual(object)
  if (df > 0) sqrt(deviance(object) / df) else NaN
}

#' @export
logLik.scrn_nls <- function(object, ...) {
  value <- NextMethod()
  `attr<-`(value, "df", attr(value, "df") - sum(is_fixed(object)))
}

#' @export
summary.scrn_nls <- function(object, correlation = FALSE, symbolic.cor = FALSE, ...) {
  found <- NextMethod()
  fixed <- is_fixed(object)
  if (any(fixed)) {
    found$df <- c(sum(!fixed), df.residual(object))
    found$sigma <- sigma(object)
    found$cov.unscaled[fixed, fixed] <- 0
    se <- replace(found$sigma * sqrt(diag(found$cov.unscaled)), fixed, NA)
    t <- coef(object) / se
    found$coefficients[, -1L] <- cbind(se, t, 2 * pt(-abs(t), found$df[2L]))
    found$parameters <- found$coefficients
  }
  found$notes <- c(group_notes(object), bound_note(names(which(object$scrn$active & !fixed))))
  if (!is.null(found$notes)) class(found) <- c("summary.scrn_nls", class(found))
  found
}

bound_note <- function(labels) {
  if (length(labels) > 0L) {
    paste0("On a bound, where standard errors and tests do not hold: ", enumerate(labels), ".")
  }
}

# Sentences that say which level each of `top1`, `top2` and so on is for, or NULL.
group_notes <- function(object) {
  indexes <- Filter(
    function(index) !is.null(index$parameter) && !is.null(index$levels), object$m$shape()$indexes
  )
  legends <- vapply(indexes, function(index) {
    shown <- seq_len(min(length(index$levels), most_listed_levels))
    paste0(
      "the levels of ", deparse1(index$code), ": ",
      paste(shown, "=", index$levels[shown], collapse = ", "),
      if (length(index$levels) > most_listed_levels) ", and so on in their order"
    )
  }, "")
  parameters <- vapply(indexes, `[[`, "", "parameter")
  unlist(lapply(unique(legends), function(legend) {
    named <- paste(unique(parameters[legends == legend]), collapse = ", ")
    paste0("The numbers after ", named, " stand for ", legend, ".")
  }))
}

# A few lines' worth.
most_listed_levels <- 30L

#' @export
print.scrn_nls <- function(x, ...) {
  NextMethod()
  for (note in group_notes(x)) cat_wrapped(note)
  invisible(x)
}

#' @export
print.summary.scrn_nls <- function(x, ...) {
  NextMethod()
  for (note in x$notes) cat_wrapped(note)
  invisible(x)
}

# R's method reads its settings and bounds from the call, by position.
#' @export
profile.scrn_nls <- function(fitted, which = seq_along(coef(fitted)), ...) {
  shape <- fitted$m$shape()
  is_bounded <- any(is.finite(c(shape$lower, shape$upper)))
  fitted$call[c("algorithm", "control", "lower", "upper", "trace")] <- list(
    if (is_bounded) "port" else "default", fitted$control, shape$lower, shape$upper, FALSE
  )
  if (is.character(which)) which <- match(which, shape$labels, 0L)
  utils::getS3method("profile", "nls")(fitted, setdiff(which, which(is_fixed(fitted))), ...)
}

#' @export
confint.scrn_nls <- function(object, parm = seq_along(coef(object)), level = 0.95, ...) {
  labels <- if (is.numeric(parm)) names(coef(object))[parm] else parm
  varying <- setdiff(labels, names(coef(object))[is_fixed(object)])
  if (length(varying) == length(labels)) {
    return(NextMethod())
  }
  ends <- confint.default(object, labels, level) * NA
  if (length(varying) > 0L) ends[varying, ] <- confint(object, varying, level, ...)
  drop(ends)
}

# update.formula() would read the model's arithmetic as terms.
#' @export
update.scrn_nls <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- getCall(object)
  if (!missing(formula.)) {
    old <- formula(object)
    new <- as.formula(formula.)
    filled <- function(code, side) do.call(substitute, list(code, list(. = old[[side]])))
    old[2:3] <- list(
      filled(if (length(new) == 3L) new[[2L]] else quote(.), 2L), filled(new[[length(new)]], 3L)
    )
    call$formula <- old
  }
  changes <- match.call(expand.dots = FALSE)$...
  for (name in names(changes)) call[[name]] <- changes[[name]]
  if (evaluate) eval(call, parent.frame()) else call
}
