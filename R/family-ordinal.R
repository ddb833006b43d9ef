# Ordered classes with proportional odds: P(y <= k) is plogis(threshold k - location).
ordinal_likelihood <- function() {
  new_likelihood(
    "ordinal", "Ordinal logistic regression", "ordinal",
    convex = TRUE, has_thresholds = TRUE, edges = separated_classes, read = read_ordered,
    parameters = function(classes) "location",
    start = function(rows) {
      totals <- class_totals(rows$response, rows$weights)
      odds <- cumsum(totals)[-length(totals)] / rev(cumsum(rev(totals)))[-1L]
      c(0, log(odds) + offset_means(rows))
    },
    probabilities = function(z, at) {
      cuts <- z[, -1L, drop = FALSE] - z[, 1L]
      above <- cbind(cuts, rep(Inf, nrow(z)))
      below <- cbind(rep(-Inf, nrow(z)), cuts)
      plogis(above) * plogis(-below) * -expm1(below - above)
    }
  )
}

read_ordered <- function(y, weights) {
  if (is.character(y)) {
    abort_argument(
      "formula", "has a response of strings, whose order is unknown. Make it a factor with its ",
      "levels in order."
    )
  }
  y <- as_classes(y, weights, "ordinal")
  place <- as.integer(y)
  list(y = y, coded = as.double(place == nlevels(y)) - (place == 1L), classes = levels(y))
}
