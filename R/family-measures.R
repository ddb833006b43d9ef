# The scores of cross-validation. A family lists those that suit it, each a function of the linear
# predictors z, the responses y and the weights w of the rows held out. One that has `each` is the
# weighted mean of that over them, and any other has a `score`.

mean_measure <- function(title, each) list(title = title, sign = 1, each = each)

error_measures <- function(link) {
  list(
    mse = mean_measure("Mean squared error", function(z, y) (y - link$linkinv(z))^2),
    mae = mean_measure("Mean absolute error", function(z, y) abs(y - link$linkinv(z)))
  )
}

deviance_measures <- function(link, deviance) {
  c(list(deviance = mean_measure("Mean deviance", deviance)), error_measures(link))
}

class_measures <- function(link, deviance) {
  c(deviance_measures(link, deviance), list(
    class = mean_measure("Misclassification rate", function(z, y) abs(y - is_event(link, z))),
    auc = list(title = "Area under the ROC curve", sign = -1, score = weighted_auc)
  ))
}

is_event <- function(link, z) z > link$linkfun(0.5)

# The chance that an event outranks a non-event, with ties counting half. NaN for one class.
weighted_auc <- function(z, y, w) {
  sums <- rowsum(cbind(w * y, w * (1 - y)), rank(z, ties.method = "min"))
  sum(sums[, 1L] * (cumsum(sums[, 2L]) - sums[, 2L] / 2)) / prod(colSums(sums))
}
