# What users do with the result of scrn_cv().

chosen_lambda <- function(cv, s) {
  if (is.numeric(s)) s else cv[[check_choice(s, "s", c("lambda.1se", "lambda.min"))]]
}

#' @rdname scrn_cv
#' @param object A result of `scrn_cv()`.
#' @param s `"lambda.1se"`, `"lambda.min"` or numbers. `lambda` is another name for it here.
#' @export
coef.scrn_cv <- function(object, s = lambda, lambda = "lambda.1se", ...) {
  warn_of_two_lambdas()
  coef(object$path, chosen_lambda(object, s), ...)
}

#' @rdname scrn_cv
#' @export
predict.scrn_cv <- function(object, newdata, s = lambda, lambda = "lambda.1se", ...) {
  warn_of_two_lambdas()
  predict.scrn_path(object$path, newdata, chosen_lambda(object, s), ...)
}

#' @rdname scrn_cv
#' @export
fitted.scrn_cv <- function(object, s = lambda, lambda = "lambda.1se", ...) {
  warn_of_two_lambdas()
  fitted(object$path, chosen_lambda(object, s), ...)
}

#' @rdname scrn_cv
#' @param type String, as for [a fit's residuals][scrn_fit-methods].
#' @export
residuals.scrn_cv <- function(object, s = lambda, type = NULL, lambda = "lambda.1se", ...) {
  # As in residuals(glm, "pearson").
  if (is.character(s) && is.null(type) && !any(startsWith(s, "l"))) {
    return(residuals(object, lambda, s, ...))
  }
  warn_of_two_lambdas()
  residuals(object$path, chosen_lambda(object, s), type, ...)
}

#' @rdname scrn_cv
#' @export
deviance.scrn_cv <- function(object, s = lambda, lambda = "lambda.1se", ...) {
  warn_of_two_lambdas()
  s <- chosen_lambda(object, s)
  at <- match(s, object$lambda)
  if (!anyNA(at)) {
    return(deviance(object$path, ...)[at])
  }
  colSums(as.matrix(residuals(object, s, "deviance", ...))^2, na.rm = TRUE)
}

#' @export
formula.scrn_cv <- function(x, ...) formula(x$path)

#' @export
nobs.scrn_cv <- function(object, ...) object$path$nobs

#' @rdname scrn_cv
#' @export
summary.scrn_cv <- function(object, s = lambda, lambda = "lambda.1se", ...) {
  warn_of_two_lambdas()
  warn_ignored(...)
  path <- check_format(object)$path
  choice <- if (is.character(s)) check_choice(s, "s", c("lambda.1se", "lambda.min"))
  s <- check_length(check_vector(chosen_lambda(object, s), "s"), "s", 1L, "summary")
  estimates <- coef(path, s)
  selected <- selected_at(s, path)
  shown <- c(if (path$intercept) 1L, path$intercept + selected)
  table <- cbind(
    Estimate = estimates[shown],
    "Per SD" = estimates[shown] * c(if (path$intercept) NA, path$columns$sd[selected])
  )
  rownames(table) <- label_or_position(setNames(shown - path$intercept, names(estimates)[shown]))
  at_s <- function(values) {
    if (length(values) < 2L) values else approx(object$lambda, values, s, rule = 2L)$y
  }
  structure(class = "summary.scrn_cv", list(
    call = object$call, coefficients = table, lambda = s, choice = choice,
    cvm = at_s(object$cvm), cvsd = at_s(object$cvsd), dev.ratio = at_s(path[["dev.ratio"]]),
    selected = length(selected), measure = measure_title(object),
    folds = length(unique(object$foldid)), path = path[names(path) != "rows"]
  ))
}

#' @export
print.summary.scrn_cv <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_ignored(...)
  cat_call(x$call)
  cat_path_model(x$path, is_scored = TRUE)
  cat_wrapped(
    "At ", if (!is.null(x$choice)) x$choice else "lambda", " = ", format(x$lambda, digits = digits),
    ", the model selects ", x$selected, " of ", count_of(x$path$columns$p, "column"), ":"
  )
  print(x$coefficients, digits = digits, na.print = "")
  cat("\n")
  cat_wrapped(
    x$measure, " over ", x$folds, " folds: ", format(x$cvm, digits = digits), ", with a standard ",
    "error of ", format(x$cvsd, digits = digits), ". ",
    if (!is.null(x$dev.ratio)) {
      paste0("The fit explains ", round(100 * x$dev.ratio, 1L), "% of the deviance. ")
    },
    "The estimates have no standard errors, since the same rows chose the model."
  )
  invisible(x)
}

#' @export
print.scrn_cv <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_ignored(...)
  cat_call(check_format(x)$call)
  cat_path_model(x$path, is_scored = TRUE)
  cat(measure_title(x), " over ", length(unique(x$foldid)), " folds:\n", sep = "")
  at <- match(c(x$lambda.min, x$lambda.1se), x$lambda)
  table <- data.frame(
    lambda = x$lambda[at], measure = x$cvm[at], se = x$cvsd[at], selected = path_sizes(x$path)[at]
  )
  row.names(table) <- c("lambda.min", "lambda.1se")
  print(table, digits = digits)
  invisible(x)
}

#' @rdname scrn_cv
#' @param main The plot's title, or `NULL`.
#' @export
plot.scrn_cv <- function(x, ..., main = NULL) {
  shown <- positive_lambdas(x)
  lambda <- x$lambda[shown]
  plot_with(..., defaults = list(
    x = lambda, y = x$cvm[shown], log = "x", pch = 20, ylim = score_range(x),
    xlab = expression(lambda), ylab = measure_title(x)
  ))
  graphics::segments(lambda, x$cvlo[shown], y1 = x$cvup[shown], col = "grey60")
  graphics::abline(v = c(x$lambda.min, x$lambda.1se), lty = c(2, 3))
  size_axis(x$path, main, ...)
  invisible(x)
}

# Wild scores would flatten the others.
score_range <- function(cv) {
  sizes <- abs(cv$cvm[is.finite(cv$cvm)])
  tame <- abs(cv$cvm) <= wild_ratio * max(sizes[1L], abs(cv$cvm[cv$lambda == cv$lambda.min]))
  range(cv$cvm[tame], cv$cvlo[tame], cv$cvup[tame], finite = TRUE)
}

measure_title <- function(cv) measures_of(family_of(cv$path))[[cv$type.measure]]$title
