# A likelihood is a family of scrn_mle(): a log-density with several linear predictors.
#
# * `kernel`: the name of its loss in src/losses/list.h, or a function; see kernel_in_r().
#   `convex`: whether that is. `noise`: how many times the usual rounding a row's slopes have.
# * `read(y, weights)`: the checked response `y`, the `coded` one that the kernel reads, and any
#   `classes`. `saturated(y)`: what the kernel leaves out of each row's log-density.
# * `parameters(classes)`: their names. `synonyms`: other names for them. With `shares_formula`, the
#   first formula serves all that have none. With `has_thresholds`, each pair of adjacent classes
#   has a constant too, and those take the place of the first parameter's intercept.
# * `start(rows)`: a constant for every parameter and threshold.
#   `suspect_rows(z, rows)`: NULL, or the rows that another maximum might explain; see mle-maxima.R.
# * `units(z, rows)`: NULL, or the change in each predictor that matters to a row, near z.
# * `information(z, rows, curvature)`: NULL, or the curvatures for standard errors.
# * `edges(parameters, z)`: what it means that the likelihood is flat in these, by kind of warning.
# * `natural`: for each parameter that has a link, its inverse. `mean(z)`, `variance(z)`: of the
#   response. `probabilities(z, at)`: of the classes, or of the counts `at`.
#
# z has a column for each parameter and threshold, and `rows` is as in mle-rows.R.
new_likelihood <- function(name, title, kernel, read, parameters, start, edges = NULL,
                           suspect_rows = NULL, convex = FALSE, noise = 10,
                           saturated = function(y) 0, synonyms = NULL, shares_formula = FALSE,
                           has_thresholds = FALSE, units = NULL, information = NULL, natural = NULL,
                           mean = NULL, variance = NULL, probabilities = NULL) {
  as.list.environment(environment())
}

# The weighted loss, and its `slope` and `curvature` in each row, at the kernel's predictors z.
likelihood_terms <- function(kernel, z, rows) {
  if (is.function(kernel)) {
    return(kernel(z, rows))
  }
  .Call(
    C_loss_terms, list(loss = kernel, y = rows$y, weights = rows$weights), z, machine_settings()
  )
}

# As in src/simd/kernels.h, but from 1.
pair_index <- function(k, l) k * (k - 1) / 2 + l

# The weight of each class.
class_totals <- function(y, weights) {
  if (is.null(weights)) tabulate(y, nlevels(y)) else vapply(split(weights, y), sum, 0)
}

# A factor whose levels all have some weight. Rows of any other level get NA.
as_classes <- function(y, weights, name) {
  if (NCOL(y) > 1L) {
    abort_argument(
      "formula", "has a response with ", count_of(ncol(y), "column"), ", and the ", name,
      " family takes one class in each row. Give counts as `weights`, with a row for each class."
    )
  }
  if (is.numeric(y) && any(y != round(y), na.rm = TRUE)) {
    abort_argument(
      "formula", "has a response with fractions, and the ", name, " family is for classes. ",
      "If they are classes, make it a factor."
    )
  }
  y <- as.factor(y)
  if (anyNA(y)) abort_argument("data", "has no response in row ", which(is.na(y))[1L], ".")
  empty <- class_totals(y, weights) == 0
  if (sum(!empty) < 2L) abort_one_class()
  if (any(empty)) {
    warn(
      "classes", "These classes are empty, so the model leaves them out: ",
      enumerate(levels(y)[empty]), "."
    )
    y <- factor(y, levels(y)[!empty])
  }
  y
}

separated_classes <- function(parameters, z) {
  c(separation = "Some classes are separated: fitted probabilities go to 0 or 1")
}

# The weighted mean of each parameter's offset.
offset_means <- function(rows) {
  if (is.null(rows$offsets)) 0 else apply(rows$offsets, 2L, mean_with, rows$weights)
}

mean_with <- function(x, weights) {
  if (is.null(weights)) mean(x) else sum(weigh(weights, x)) / sum(weights)
}
