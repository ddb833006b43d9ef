# The scores of cross-validation. Each is a function of the linear predictors z, the responses y and
# the weights w of the rows held out. One that has `each` is the weighted mean of that over them,
# and any other has a `score`. A score of ranks cannot see a smooth penalty shrink all the
# predictions towards a constant, so there it is given a measure of `fit` too.

# Those that suit a family, the default first.
measures_of <- function(family) UseMethod("measures_of", family$kind)

#' @export
measures_of.default <- function(family) {
  (if (family$response$has_classes) class_measures else deviance_measures)(
    family$link, deviance_within_domain(family)
  )
}

# A held-out mean beyond the edge of its range is scored as this near to it, as glmnet's are.
boundary_margin <- 1e-5

deviance_within_domain <- function(family) {
  if (is.null(family$loss$softened)) {
    return(family$deviance)
  }
  given <- family$given
  ends <- boundary_means(given)
  function(z, y) {
    mean <- given$linkinv(z)
    if (0 %in% ends) mean[mean <= 0] <- boundary_margin
    if (1 %in% ends) mean[mean >= 1] <- 1 - boundary_margin
    given$dev.resids(y, mean, rep(1, length(y)))
  }
}

#' @export
measures_of.sigmoid_kind <- function(family) {
  measures <- class_measures(logit_link, logit_deviance)
  measures[union("mse", names(measures))]
}

#' @export
measures_of.robust_kind <- function(family) error_measures(family$link)[c("mae", "mse")]

#' @export
measures_of.user_kind <- function(family) {
  loss <- mean_measure("Mean loss", function(z, y) user_term(family$given, "value", z, y))
  c(list(loss = loss), error_measures(family$link))
}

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

# The chance that an event outranks a non-event, with ties counting half. NaN for one class.
weighted_auc <- function(z, y, w) {
  sums <- rowsum(cbind(w * y, w * (1 - y)), rank(z, ties.method = "min"))
  sum(sums[, 1L] * (cumsum(sums[, 2L]) - sums[, 2L] / 2)) / prod(colSums(sums))
}

# Whether a grid may hold fits that rank the rows well, and yet predict the same for all. A ridge on
# the user's own grid is chosen as glmnet chooses it.
shrinks_to_null <- function(spec, lambda) {
  penalty <- penalty_of(spec)
  penalty$has_shrinkage_region || (!penalty$is_nonsmooth && is.null(lambda))
}
