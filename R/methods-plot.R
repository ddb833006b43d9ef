#' @rdname scrn_fit-methods
#' @export
plot.scrn_fit <- function(x, which = NULL, ...) {
  x <- check_format(x)
  which <- which %||% if (is.null(x$shards)) default_panels(x) else 1:2
  if (!is.numeric(which) || length(which) == 0L || !all(which %in% 1:5)) {
    abort_argument("which", "must be some of 1, 2, 3, 4 and 5.")
  }
  if (length(which) > 1L) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(which))))
    on.exit(graphics::par(old))
  }
  if (1 %in% which) plot_trace(x$trace, "value", ...)
  if (2 %in% which) plot_trace(x$trace, "gradient_norm", ...)
  if (3 %in% which) plot_residuals(x, ...)
  if (4 %in% which) plot_of_family(need_rows(x), ...)
  if (5 %in% which) plot_leverage(need_rows(x), ...)
  invisible(x)
}

default_panels <- function(fit) {
  robust <- is_robust(family_of(fit)) && fit$columns$p <= largest_matrix
  c(if (fit$iterations > 0L) if (robust) 1L else 1:2, 3:4, if (robust) 5L)
}

# The leverage that each row would have with its full weight. Outliers have little or none, and so
# do not mask each other.
robust_leverage <- function(fit) {
  found <- leverages(fit)
  family <- family_of(fit)
  if (!is_robust(family)) {
    return(found$hat)
  }
  found$forms * family$working_weight(fit$y, fit$y, fit_shape(fit))
}

plot_leverage <- function(fit, ...) {
  fit$na.action <- NULL
  leverage <- robust_leverage(fit)
  residuals <- residuals(fit, "pearson")
  robust <- is_robust(family_of(fit))
  if (!robust) residuals <- residuals / sqrt(row_influence(fit)$unit * (1 - leverage))
  plot_with(..., defaults = list(
    x = leverage, y = residuals, log = if (min(leverage) > 0) "x" else "",
    xlab = if (robust) "Robust leverage" else "Leverage", ylab = "Standardised residual",
    ylim = range(residuals, -3, 3, finite = TRUE), main = "Residuals and leverage",
    pch = replace(rep(1, length(leverage)), fit$excluded, 4)
  ))
  # The customary limits: 2.5 standard deviations, and three times the mean leverage.
  graphics::abline(h = c(-2.5, 2.5), v = 3 * effective_df(fit) / fit$nobs, lty = 3)
}

plot_residuals <- function(fit, ...) {
  plot_with(..., defaults = list(
    x = fitted(fit), y = residuals(fit), xlab = "Fitted value", ylab = "Residual",
    main = "Residuals"
  ))
  graphics::abline(h = 0, lty = 3)
}

# The fourth panel.
plot_of_family <- function(fit, ...) UseMethod("plot_of_family", family_of(fit)$kind)

#' @export
plot_of_family.default <- function(fit, ...) {
  if (family_of(fit)$response$has_classes) plot_calibration(fit, ...) else plot_quantiles(fit, ...)
}

#' @export
plot_of_family.robust_kind <- function(fit, ...) {
  plot_with(..., defaults = list(
    x = weights(fit, "robustness"), ylim = c(0, 1), xlab = "Row", ylab = "Weight",
    main = "Robustness weights"
  ))
}

plot_calibration <- function(fit, ...) {
  fitted <- inverse_link(fit, fit$linear.predictors)
  groups <- min(10, ceiling(length(fitted) / 5))
  group <- ceiling(groups * rank(fitted) / length(fitted))
  sums <- rowsum(prior_weights(fit) * cbind(1, fitted, fit$y), group)
  plot_with(..., defaults = list(
    x = sums[, 2L] / sums[, 1L], y = sums[, 3L] / sums[, 1L], xlim = c(0, 1), ylim = c(0, 1),
    pch = 19, xlab = "Mean fitted value", ylab = "Mean response", main = "Calibration"
  ))
  graphics::abline(0, 1, lty = 3)
}

plot_quantiles <- function(fit, ...) {
  residuals <- sort(residuals(fit))
  plot_with(..., defaults = list(
    x = qnorm(ppoints(length(residuals))), y = residuals, xlab = "Normal quantile",
    ylab = "Residual", main = "Normal Q-Q"
  ))
  qqline(residuals, lty = 3)
}
