# Draws the stored curves, for the vignette and the README.
colours <- unname(palette.colors(8)[c(7, 6, 4, 2, 8, 1, 3)])
dashes <- c(1, 2, 1, 4, 5, 1, 3)
titles <- c(
  iteration = "Iteration", cpu_seconds = "CPU seconds", gap = "f - f*",
  gradient_norm = "Gradient norm"
)

# A square-root axis keeps the fast methods visible beside the slow ones.
draw_panel <- function(curves, task, x, y, limit = NULL, main = "") {
  methods <- unique(curves$method)
  curves <- curves[curves$task == task, ]
  curves[[y]] <- pmax(curves[[y]], if (y == "gap") 1e-10 else 1e-8)
  if (is.null(limit)) limit <- max(curves[[x]])
  plot(c(0, sqrt(limit)), range(curves[[y]], na.rm = TRUE),
    type = "n", log = "y", xaxt = "n", xlab = titles[[x]], ylab = titles[[y]], main = main
  )
  axis(1, axTicks(1), axTicks(1)^2)
  for (k in seq_along(methods)) {
    own <- curves[curves$method == methods[k], ]
    lines(sqrt(own[[x]]), own[[y]], col = colours[k], lty = dashes[k], lwd = 2)
  }
}

draw_legend <- function(curves) {
  par(fig = c(0, 1, 0, 1), oma = c(0, 0, 0, 0), mar = c(0, 0, 0, 0), new = TRUE)
  plot.new()
  legend("bottom", unique(curves$method),
    col = colours, lty = dashes, lwd = 2, horiz = TRUE, bty = "n", cex = 0.85
  )
}
