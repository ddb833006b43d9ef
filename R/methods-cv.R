# What users do with the result of scrn_cv().

chosen_lambda <- function(cv, s) {
  if (is.numeric(s)) s else cv[[check_choice(s, "s", c("lambda.1se", "lambda.min"))]]
}

#' @rdname scrn_cv
#' @param object A result of `scrn_cv()`.
#' @param s `"lambda.1se"`, `"lambda.min"` or numbers. `lambda` is another name for it here.
#' @export
coef.scrn_cv <- function(object, s = lambda, lambda = "lambda.1se", ...) {
  coef(object$path, chosen_lambda(object, s), ...)
}

#' @rdname scrn_cv
#' @export
predict.scrn_cv <- function(object, newdata, s = lambda, lambda = "lambda.1se", ...) {
  predict.scrn_path(object$path, newdata, chosen_lambda(object, s), ...)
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
