# With this, a result fits the slot in which stats4::mle() keeps a list.
methods::setOldClass(c("scrn", "list"))

#' Inspect the result of scrn()
#'
#' @param x,object A result of [scrn()].
#' @param digits Whole number of significant digits.
#' @param ... Graphical arguments for `plot()`; otherwise unused.
#' @return `coef()` returns `par`. `summary()` returns the result with a data frame `parameters`
#'   added. `print()` and `plot()` return `x`, invisibly.
#' @examples
#' result <- scrn(c(a = 3, b = 3), function(x) (x[1] * x[2] - 2)^2 + (x[1] - 1)^2)
#' summary(result)
#' plot(result)
#' @name scrn-methods
NULL

#' @rdname scrn-methods
#' @export
print.scrn <- function(x, digits = max(3L, getOption("digits") - 1L), ...) {
  warn_ignored(...)
  cat_outcome(x, digits)
  cat("\nParameters:\n")
  print(if (length(x$par) > 20L) c(x$par)[1:20] else x$par, digits = digits)
  if (length(x$par) > 20L) cat("... and", length(x$par) - 20L, "more\n")
  invisible(x)
}

cat_outcome <- function(x, digits) {
  cat(
    "Method \"", x$method, "\", ", count_of(x$iterations, "iteration"), ": ", x$message, "\n",
    "Value ", format(x$value, digits = digits), ", gradient norm ",
    format(x$gradient_norm, digits = 2L), ", smallest eigenvalue ",
    format(x$min_eigenvalue, digits = 3L), "\n",
    sep = ""
  )
}

#' @rdname scrn-methods
#' @export
coef.scrn <- function(object, ...) {
  warn_ignored(...)
  object$par
}

#' @rdname scrn-methods
#' @export
summary.scrn <- function(object, ...) {
  warn_ignored(...)
  object$parameters <- data.frame(
    estimate = c(object$par), gradient = object$gradient, on_bound = object$active,
    row.names = if (!is.null(names(object$par))) make.unique(names(object$par))
  )
  class(object) <- "summary.scrn"
  object
}

#' @export
print.summary.scrn <- function(x, digits = max(3L, getOption("digits") - 1L), ...) {
  cat_outcome(x, digits)
  cat(
    "Calls: ", paste(names(x$counts), x$counts, collapse = ", "), "; rejected steps: ",
    sum(x$trace$rejected), "\n\n",
    sep = ""
  )
  print(x$parameters, digits = digits, max = 150L)
  invisible(x)
}

#' @rdname scrn-methods
#' @export
plot.scrn <- function(x, ...) {
  old <- graphics::par(mfrow = c(1L, if (is.na(x$value)) 1L else 2L))
  on.exit(graphics::par(old))
  if (!is.na(x$value)) plot_trace(x$trace, "value", ...)
  plot_trace(x$trace, "gradient_norm", ...)
  invisible(x)
}
