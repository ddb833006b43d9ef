# Unordered classes. Each but the first has a predictor: its log odds against the first.
multinomial_likelihood <- function() {
  new_likelihood(
    "multinomial", "Multinomial logistic regression", "multinomial",
    convex = TRUE, shares_formula = TRUE, edges = separated_classes, read = read_unordered,
    parameters = function(classes) classes[-1L],
    start = function(rows) {
      totals <- class_totals(rows$response, rows$weights)
      log(totals[-1L] / totals[1L]) - offset_means(rows)
    },
    probabilities = function(z, at) {
      z <- cbind(numeric(nrow(z)), z)
      odds <- exp(z - z[cbind(seq_len(nrow(z)), max.col(z, "first"))])
      odds / rowSums(odds)
    }
  )
}

# The rows' curvatures grow as the square of the classes. These many take about 4 GB in a run.
most_curvatures <- 2.5e8

read_unordered <- function(y, weights) {
  y <- as_classes(y, weights, "multinomial")
  if (length(y) * choose(nlevels(y), 2) > most_curvatures) {
    abort_argument(
      "formula", "has a response with ", nlevels(y), " classes, which is too many for ",
      count_of(length(y), "row"), ". Merge the rare ones.",
      kind = "size"
    )
  }
  list(y = y, coded = as.double(y) - 1, classes = levels(y))
}
