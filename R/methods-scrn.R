# With this, a result fits the slot in which stats4::mle() keeps a list.
methods::setOldClass(c("scrn", "list"))

#' Inspect the result of scrn()
#'
#' These methods print, summarise and plot a result of [scrn()], and give standard errors when the
#' objective is a likelihood.
#'
#' `vcov()`, `confint()` and `summary(likelihood = TRUE)` invert the Hessian. They assume that the
#' objective is a negative log-likelihood, or a log-likelihood if you maximised it.
#'
#' With up to 100 parameters, the result includes the Hessian unless it is sparse or you asked the
#' solver to use only its products with vectors. Call [scrn()] with `hessian = TRUE` to be sure of a
#' Hessian whose inverse is accurate to three digits.
#'
#' @section Parameters with no standard error:
#' The variance is `NA` for a parameter that is on a bound, is infinite or has no effect. The
#' standard errors of the other parameters then treat that one as fixed. Parameters that cannot be
#' estimated separately also get `NA`, with a warning.
#'
#' @param x,object A result of [scrn()].
#' @param parm Names or positions of parameters. The default is all of them.
#' @param level Number in (0, 1): the confidence level.
#' @param likelihood Flag. Set it to `TRUE` if `fn` is a negative log-likelihood, or a
#'   log-likelihood that you maximised. The summary then has standard errors and z tests.
#' @param digits Whole number of significant digits.
#' @param ... Graphical arguments for `plot()`. The other methods do not use them.
#' @return `coef()` returns `par`, `vcov()` a matrix, and `confint()` a matrix of Wald limits.
#'   `summary()` returns the result with a data frame `parameters` added, and for a likelihood also
#'   the matrix `coefficients`. `print()` and `plot()` return `x`, invisibly.
#' @examples
#' # Fit a logistic distribution by maximum likelihood.
#' nll <- function(p) -sum(dlogis(precip, p[1], p[2], log = TRUE))
#' fit <- scrn(c(centre = 30, scale = 5), nll)
#' summary(fit, likelihood = TRUE)
#' confint(fit)
#'
#' # Show the solver's progress.
#' plot(fit)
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
vcov.scrn <- function(object, ...) {
  warn_ignored(...)
  if (is.null(object$hessian)) {
    abort("unsupported", "This result has no Hessian. Call scrn() with `hessian = TRUE`.")
  }
  if (object$convergence != status_converged) {
    warn(
      "convergence", "The run did not converge, so these covariances are not reliable. ",
      "The result's `message` says why it stopped."
    )
  }
  free <- free_parameters(object)
  information <- object$hessian[free, free, drop = FALSE]
  if (isTRUE(all(diag(information) < 0) && maximised(object))) information <- -information
  covariance <- object$hessian * NA
  if (any(free)) covariance[free, free] <- inverse_information(information, object)
  covariance
}

# Results of earlier releases do not say, but the sign of their eigenvalue is that of a minimum.
maximised <- function(result) result$maximised %||% isTRUE(result$min_eigenvalue > 0)

# The inverse multiplies the Hessian's error by its own largest entry, under a unit diagonal.
inverse_information <- function(information, result) {
  error <- result$hessian_error
  # What has not been tried yet.
  remedy <- if (!identical(error, 0)) {
    paste0(" A more accurate Hessian may help: give `hess`", if (!isTRUE(result$wanted_hessian)) {
      ", or call scrn() with `hessian = TRUE`"
    }, ".")
  }
  inverse <- if (all(is.finite(information))) definite_inverse(unname(information))
  doubt <- if (!is.null(inverse)) {
    max(diag(inverse) * diag(information)) * max(error, nrow(inverse) * .Machine$double.eps)
  }
  if (is.null(inverse) || doubt > 1) {
    warn(
      "identification", "The Hessian is not positive definite to within its accuracy, so the ",
      "covariances are NA for parameters whose effects cannot be told apart.", remedy
    )
    return(determined_covariance(unname(information), error))
  }
  if (doubt > doubtful_covariance) {
    warn(
      "identification", "The Hessian is nearly singular, and these covariances may be off by ",
      round(100 * doubt), "%.", remedy
    )
  }
  inverse
}

# The covariances of the parameters that take no part in any direction without curvature.
determined_covariance <- function(information, error) {
  if (!all(is.finite(information)) || any(diag(information) <= 0)) {
    return(NA_real_)
  }
  unit <- 1 / sqrt(diag(information))
  spectrum <- eigen(information * outer(unit, unit), symmetric = TRUE)
  accuracy <- max(error, length(unit) * .Machine$double.eps) / doubtful_covariance
  kept <- spectrum$values > accuracy
  if (min(spectrum$values) < -accuracy || !any(kept)) {
    return(NA_real_)
  }
  covariance <- tcrossprod(unit * t(t(spectrum$vectors[, kept]) / sqrt(spectrum$values[kept])))
  # A flat direction is known only to within the error over the least curvature that is not flat.
  part <- sqrt(rowSums(spectrum$vectors[, !kept, drop = FALSE]^2))
  involved <- part > min(accuracy / min(spectrum$values[kept]), sqrt(accuracy))
  covariance[involved, ] <- covariance[, involved] <- NA
  covariance
}

# A relative error from which a standard error may be wrong in its second digit.
doubtful_covariance <- 0.05

#' @rdname scrn-methods
#' @export
confint.scrn <- function(object, parm, level = 0.95, ...) {
  warn_ignored(...)
  tails <- tails_of(level)
  estimate <- c(object$par)
  chosen <- setNames(seq_along(estimate), names(estimate))
  if (!missing(parm)) chosen <- if (is.numeric(parm) || is.character(parm)) chosen[parm] else NA
  if (anyNA(chosen)) abort_argument("parm", "must be names or positions of parameters.")
  limits <- estimate[chosen] + sqrt(diag(vcov(object)))[chosen] %o% stats::qnorm(tails)
  dimnames(limits) <- list(names(chosen), tail_labels(tails))
  limits
}

#' @rdname scrn-methods
#' @export
summary.scrn <- function(object, ..., likelihood = FALSE) {
  warn_ignored(...)
  object$parameters <- data.frame(
    estimate = c(object$par), gradient = object$gradient, on_bound = object$active,
    row.names = if (!is.null(names(object$par))) make.unique(names(object$par))
  )
  if (check_flag(likelihood, "likelihood")) {
    errors <- unname(sqrt(diag(vcov(object))))
    z <- c(object$par) / errors
    object$coefficients <- cbind(c(object$par), errors, z, 2 * stats::pnorm(-abs(z)))
    dimnames(object$coefficients) <- list(
      parameter_labels(object), c("Estimate", "Std. Error", "z value", "Pr(>|z|)")
    )
    object$parameters$note <- parameter_notes(object, errors)
  }
  class(object) <- "summary.scrn"
  object
}

parameter_labels <- function(result) {
  labels <- names(result$par) %||% character(length(result$par))
  make.unique(ifelse(nzchar(labels), labels, paste0("par[", seq_along(labels), "]")))
}

# Why a parameter has no standard error.
parameter_notes <- function(result, errors) {
  notes <- ifelse(is.na(errors), "not determined", "")
  notes[result$inert] <- "no effect"
  notes[result$infinite] <- "goes to infinity"
  replace(notes, result$active, "on a bound")
}

print_estimates <- function(x, digits) {
  table <- x$coefficients
  notes <- x$parameters$note
  rownames(table) <- paste0(rownames(table), ifelse(nzchar(notes), paste0(" (", notes, ")"), ""))
  stats::printCoefmat(table, digits = max(3L, digits - 2L), na.print = "")
  if (!all(notes %in% c("", "not determined"))) {
    cat("\nThe other standard errors treat the marked parameters as fixed.\n")
  }
}

#' @export
print.summary.scrn <- function(x, digits = max(3L, getOption("digits") - 1L), ...) {
  cat_outcome(x, digits)
  cat(
    "Calls: ", paste(names(x$counts), x$counts, collapse = ", "), "; rejected steps: ",
    sum(x$trace$rejected), "\n\n",
    sep = ""
  )
  if (is.null(x$coefficients)) {
    print(x$parameters, digits = digits, max = 150L)
  } else {
    print_estimates(x, digits)
  }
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
