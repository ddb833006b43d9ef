#' @rdname scrn_fit-methods
#' @export
plot.scrn_fit <- function(x, which = NULL, ...) {
  x <- check_format(x)
  is_default <- is.null(which)
  if (is_default) which <- if (is.null(x$shards)) 3:6 else 1:2
  if (!is.numeric(which) || length(which) == 0L || !all(which %in% 1:6)) {
    abort_argument("which", "must be whole numbers from 1 to 6.")
  }
  rows <- if (5 %in% which && !is_default) {
    plotted_rows(need_rows(x), with_leverage = TRUE)
  } else if (6 %in% which) {
    cheap_plotted_rows(need_rows(x))
  }
  if (is.null(rows$leverage)) which <- setdiff(which, 5)
  if (is_default && !any(is.finite(rows$residuals))) which <- setdiff(which, 6)
  draw_panels(x, which, rows, ...)
  invisible(x)
}

draw_panels <- function(x, which, rows, ...) {
  if (length(which) > 1L) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(which))))
    on.exit(graphics::par(old))
  }
  if (1 %in% which) plot_trace(x$trace, "value", ...)
  if (2 %in% which) plot_trace(x$trace, "gradient_norm", ...)
  if (3 %in% which) plot_residuals(x, ...)
  if (4 %in% which) plot_of_family(need_rows(x), ...)
  # In the order of plot.lm().
  if (6 %in% which) plot_scale_location(rows, ...)
  if (5 %in% which) plot_leverage(x, rows, ...)
}

# Leverages take about (n + p) p^2 operations. Unless asked, plot() spends no more than this.
most_leverage_work <- 5e9

# The plotted rows, with leverages only if those exist, are cheap, and leave residuals to show.
cheap_plotted_rows <- function(fit) {
  p <- sum(!is.na(fit$coefficients))
  is_cheap <- p > 0L && p < fit$nobs && (count_rows(fit) + p) * p^2 <= most_leverage_work
  rows <- if (is_cheap && !has_nonsmooth_penalty(fit)) {
    tryCatch(plotted_rows(fit, with_leverage = TRUE), scrn_error = function(e) NULL)
  }
  is_shown <- is.finite(rows$leverage) & is.finite(rows$residuals)
  if (any(is_shown)) rows else plotted_rows(fit, with_leverage = FALSE)
}

# Each row's `fitted` value, its `leverage` if that is wanted, and its standardised Pearson
# residual. The `residuals` are NA for rows with no prior weight, or with a leverage of 1.
plotted_rows <- function(fit, with_leverage) {
  fit$na.action <- NULL
  family <- family_of(fit)
  leverage <- if (with_leverage) robust_leverage(fit)
  residuals <- replace(residuals(fit, "pearson"), prior_weights(fit) == 0, NA)
  if (!is_robust(family)) {
    is_known <- !is.null(family$likelihood) && !is.na(family$dispersion)
    df <- if (with_leverage) df.residual(fit) else fit$nobs
    unit <- if (is_known) family$dispersion else sum(residuals^2, na.rm = TRUE) / df
    residuals <- residuals / sqrt(pmax(unit * (1 - (leverage %||% 0)), 0))
  }
  list(
    fitted = fitted(fit), leverage = leverage,
    residuals = replace(residuals, !is.finite(residuals), NA)
  )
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

plot_scale_location <- function(rows, ...) {
  size <- sqrt(abs(rows$residuals))
  plot_with(..., defaults = list(
    x = rows$fitted, y = size, ylim = c(0, max(size, 1, na.rm = TRUE)), xlab = "Fitted value",
    ylab = "sqrt(|standardised residual|)", main = "Scale-location"
  ))
  shown <- is.finite(size) & is.finite(rows$fitted)
  if (sum(shown) > 2L) graphics::lines(stats::lowess(rows$fitted[shown], size[shown]), lty = 3)
}

plot_leverage <- function(fit, rows, ...) {
  leverage <- rows$leverage
  residuals <- rows$residuals
  robust <- is_robust(family_of(fit))
  plot_with(..., defaults = list(
    x = leverage, y = residuals, log = if (isTRUE(min(leverage) > 0)) "x" else "",
    xlab = if (robust) "Robust leverage" else "Leverage", ylab = "Standardised residual",
    ylim = range(residuals, -3, 3, finite = TRUE), main = "Residuals and leverage",
    pch = replace(rep(1, length(leverage)), fit$excluded, 4)
  ))
  # The customary limits: 2.5 standard deviations, and three times the mean leverage.
  graphics::abline(h = c(-2.5, 2.5), v = 3 * effective_df(fit) / fit$nobs, lty = 3)
}

# What residuals() gives by default.
residual_label <- function(fit) {
  if (is.null(family_of(fit)$likelihood)) "Residual" else "Deviance residual"
}

plot_residuals <- function(fit, ...) {
  plot_with(..., defaults = list(
    x = fitted(fit), y = residuals(fit), xlab = "Fitted value", ylab = residual_label(fit),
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
    ylab = residual_label(fit), main = "Normal Q-Q"
  ))
  qqline(residuals, lty = 3)
}
