#' @rdname scrn_compare
#' @param x A result of `scrn_compare()`. With several seeds, the plot shows each method's median,
#'   with a band from the minimum to the maximum.
#' @param against Character vector of `"iteration"`, `"cpu_seconds"` or `"calls"`: the horizontal
#'   axes. Each gets its own panel.
#' @param floor Positive number or `NULL`. A smaller gap or gradient norm is drawn at this height.
#'   The default is about the rounding error of the values.
#' @param legend String that gives the position of the [graphics::legend()], or `NULL` for none.
#' @param measure String for the vertical axis: `"gap"`, `"value"` or `"gradient_norm"`. With
#'   `NULL`, the plot shows the gap if it is known, and otherwise the gradient norm.
#' @param log_x Flag: whether the horizontal axis is logarithmic. With `NULL`, it is logarithmic if
#'   one curve is over five times as long as another.
#' @export
plot.scrn_comparison <- function(x, against = c("iteration", "cpu_seconds"), floor = NULL,
                                 legend = "topright", ..., measure = NULL, log_x = NULL) {
  against <- vapply(against, check_choice, "", "against", intersect(names(axis_titles), names(x)))
  measure <- measure %||% if (all(is.na(x$gap))) "gradient_norm" else "gap"
  measure <- check_choice(measure, "measure", names(measure_titles))
  y <- x[[measure]]
  if (!any(is.finite(y))) {
    abort_argument("measure", "is \"", measure, "\", which no run recorded. Choose another.")
  }
  if (measure != "value") {
    rounding <- if (measure == "gap") 1e-15 * min(abs(x$value), na.rm = TRUE)
    floor <- floor %||% max(rounding, 1e-20 * max(y[is.finite(y)]), 1e-300)
    y <- pmax(y, check_positive(floor, "floor"))
  }
  if (length(against) > 1L) {
    old <- graphics::par(mfrow = c(1L, length(against)))
    on.exit(graphics::par(old))
  }
  count <- nlevels(x$method)
  colours <- rep_len(grDevices::palette.colors(8L)[c(7L, 6L, 4L, 2L, 8L, 1L, 3L)], count)
  dashes <- rep_len(c(1, 2, 1, 4, 5, 1), count)
  for (axis in against) {
    points <- data.frame(at = x[[axis]], y = y, method = x$method, run = cumsum(x$iteration == 0))
    labels <- list(xlab = axis_titles[[axis]], ylab = measure_titles[[measure]])
    draw_curves(points[is.finite(y), ], colours, dashes, labels, log_x, measure != "value", ...)
  }
  if (!is.null(legend)) {
    graphics::legend(
      legend, levels(x$method), col = colours, lty = dashes, lwd = 2, bty = "n", cex = 0.9
    )
  }
  invisible(x)
}

axis_titles <- c(iteration = "Iteration", cpu_seconds = "CPU seconds", calls = "Calls")
measure_titles <- c(gap = "f - f*", value = "Objective", gradient_norm = "Gradient norm")

# A curve this many times as long as another would squeeze it against the axis.
squeezing_ratio <- 5

draw_curves <- function(points, colours, dashes, labels, log_x, log_y, ...) {
  ends <- tapply(points$at, points$method, max)
  ends <- ends[which(ends > 0)]
  log_x <- length(ends) > 0L &&
    check_flag(log_x %||% (max(ends) > squeezing_ratio * min(ends)), "log_x")
  shown <- function(at) at > 0 | !log_x # the start has no place on a logarithmic axis
  plot_with(..., defaults = c(labels, list(
    x = range(points$at[shown(points$at)]), y = range(points$y), type = "n",
    log = paste0(if (log_x) "x", if (log_y) "y", "")
  )))
  curves <- split(points, points$method)
  for (k in which(vapply(curves, nrow, 0L) > 0L)) {
    band <- band_of(curves[[k]])
    band <- lapply(band, `[`, shown(band$at))
    graphics::polygon(
      c(band$at, rev(band$at)), c(band$least, rev(band$greatest)),
      col = grDevices::adjustcolor(colours[k], 0.2), border = NA
    )
    graphics::lines(band$at, band$median, col = colours[k], lty = dashes[k], lwd = 2)
  }
}

# A run stays at its last iterate until its next, and after its end.
band_of <- function(points) {
  at <- sort(unique(points$at))
  runs <- vapply(split(points, points$run), function(run) {
    run$y[pmax(findInterval(at, cummax(run$at)), 1L)]
  }, as.double(at))
  spread <- apply(matrix(runs, length(at)), 1L, stats::quantile, c(0, 0.5, 1), names = FALSE)
  list(at = at, least = spread[1L, ], median = spread[2L, ], greatest = spread[3L, ])
}
