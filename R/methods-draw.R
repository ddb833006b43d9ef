# What all plots share.

plot_trace <- function(trace, column, ...) {
  if (nrow(trace) == 0L) abort("unsupported", "The run took no iterations, so there is no trace.")
  y <- trace[[column]]
  label <- if (column == "value") "Objective" else "Gradient norm"
  if (column != "value") y <- pmax(y, min(y[y > 0], 1) / 10)
  plot_with(..., defaults = list(
    x = trace$iteration, y = y, type = "o", pch = 20, xlab = "Iteration", ylab = label,
    main = label, log = if (min(y) > 0 && max(y) > 100 * min(y)) "y" else ""
  ))
  # The objective changes from one stage of a continuation to the next.
  graphics::abline(v = which(diff(trace$stage) > 0) + 0.5, lty = 3, col = "grey50")
}

# Draws with the user's graphical arguments in place of our defaults.
plot_with <- function(..., defaults, draw = graphics::plot.default) {
  do.call(draw, utils::modifyList(defaults, list(...)))
}
