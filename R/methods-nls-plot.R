curve_points <- 200L

#' @rdname predict.scrn_nls
#' @export
plot.scrn_nls <- function(x, ..., interval = c("confidence", "prediction", "none"), level = 0.95) {
  if (...length() > 0L && inherits(..1, "formula")) {
    return(NextMethod())
  }
  interval <- check_choice(interval, "interval", c("confidence", "prediction", "none"))
  classes <- x$dataClasses
  is_numeric <- classes == "numeric"
  is_group <- classes %in% c("factor", "ordered", "character", "logical")
  is_curve <- sum(is_numeric) == 1L && sum(is_group) <= 1L && all(is_numeric | is_group)
  if (is_curve && is.language(formula(x)[[2L]])) {
    variables <- mget(names(classes)[order(!is_numeric)], x$m$getEnv())
    plot_curves(x, variables, list(...), interval, level)
  } else {
    plot_with(..., defaults = list(
      x = c(x$m$fitted()), y = c(x$m$resid()), xlab = "Fitted values", ylab = "Residuals"
    ))
    graphics::abline(h = 0, lty = 3)
  }
  invisible(x)
}

# The `variables` are the predictor and any group. `settings` are the user's graphical arguments.
plot_curves <- function(fit, variables, settings, interval, level) {
  along <- c(variables[[1L]])
  group <- if (length(variables) > 1L) factor(variables[[2L]]) else gl(1L, length(along))
  is_log <- grepl("x", settings[["log"]] %||% "")
  weight <- median(fit$weights %||% 1)
  curves <- lapply(split(seq_along(along), group), function(rows) {
    ends <- range(settings[["xlim"]] %||% along[rows])
    grid <- seq(0, 1, length.out = curve_points)
    new <- lapply(variables, `[`, rep(rows[1L], curve_points))
    new[[1L]] <- if (is_log) ends[1L] * (ends[2L] / ends[1L])^grid else ends[1L] + diff(ends) * grid
    cbind(new[[1L]], predict(fit, new, interval = interval, level = level, weights = weight))
  })
  palette <- unname(grDevices::palette.colors(8L))
  colours <- rep_len(settings[["col"]] %||% palette, nlevels(group))
  settings$col <- colours[group]
  settings$defaults <- list(
    x = along, y = fit$m$lhs(), xlab = names(variables)[1L], ylab = deparse1(formula(fit)[[2L]]),
    ylim = range(fit$m$lhs(), lapply(curves, function(curve) curve[, -1L]), finite = TRUE)
  )
  do.call(plot_with, settings, quote = TRUE)
  Map(draw_curve, curves, colours)
  if (nlevels(group) %in% 2:length(palette)) {
    rises <- isTRUE(curves[[1L]][curve_points, 2L] > curves[[1L]][1L, 2L])
    corner <- if (rises) "bottomright" else "topright"
    graphics::legend(corner, levels(group), col = colours, lty = 1, bty = "n")
  }
}

# Its columns are the predictor, the fit, and any band.
draw_curve <- function(curve, colour) {
  curve <- curve[is.finite(rowSums(curve)), , drop = FALSE]
  if (ncol(curve) == 4L) {
    graphics::polygon(c(curve[, 1L], rev(curve[, 1L])), c(curve[, 3L], rev(curve[, 4L])),
      col = grDevices::adjustcolor(colour, 0.2), border = NA
    )
  }
  graphics::lines(curve[, 1L], curve[, 2L], col = colour, lwd = 2)
}
