# R's binomial family.

binomial_family <- function(given) {
  family <- glm_family(given, "Binomial", binary_response(),
    compiled = c(logit = "logit", probit = "probit", cloglog = "cloglog"),
    variance = function(mean) mean * (1 - mean), canonical = "logit"
  )
  family <- amend(family,
    gamma = 10, measures = class_measures(family$link, family$deviance), plot = plot_calibration,
    # The complementary log-log curve is within rounding of 1 from z = 3.6 on.
    separation = replace(class_separation, "far", 2.5)
  )
  if (is.character(family$loss)) {
    family <- amend(family,
      units = function(data) plain_units, can_be_infinite = FALSE,
      deviance_of_loss = binomial_deviance_of_loss
    )
  }
  if (given$family != "binomial") {
    return(family)
  }
  if (identical(family$loss, "logit")) {
    return(amend(logistic_family(), given = given, lambda = family$lambda, object = family$object))
  }
  general <- family$likelihood
  amend(family, dispersion = 1, sigma = NULL, likelihood = function(fit) {
    if (is_bernoulli(fit)) -fit$deviance / 2 else general(fit)
  })
}

class_separation <- list(far = 5, note = "The predictors separate the classes, wholly or in part")

is_bernoulli <- function(fit) !is.null(fit$classes) && is.null(fit$prior.weights)

# The compiled losses are negative log-likelihoods, so proportions leave their entropy in them.
binomial_deviance_of_loss <- function(loss, data) {
  two_valued <- !is.null(data$classes) && is.null(data$shards)
  2 * (loss - if (two_valued) 0 else sum_over_parts(data, part_entropy))
}

part_entropy <- function(part) {
  y <- part$rows$y
  inner <- which(y > 0 & y < 1)
  -sum(part_weights(part)[inner] * (y[inner] * log(y[inner]) + (1 - y[inner]) * log1p(-y[inner])))
}
