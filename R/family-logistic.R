# The paper's logistic model: R's binomial family with the logit link, and a penalty by default.

# Unlike make.link()'s, this does not stop short of 0 and 1.
logit_link <- list(linkfun = qlogis, linkinv = plogis, mu.eta = dlogis)

class_separation <- list(
  far = far_predictor, note = "The predictors separate the classes, wholly or in part"
)

is_bernoulli <- function(rows) !is.null(rows$classes) && all(rows$prior.weights == 1)

# The compiled losses of two classes are negative log-likelihoods.
class_loss <- function(kernel) new_loss(kernel, convex = TRUE, to_deviance = 2, has_entropy = TRUE)

logit_residual <- function(z, y) y * plogis(-z) - (1 - y) * plogis(z)

# Twice the log-likelihood that each row loses to the saturated model, before weighting.
logit_deviance <- function(z, y) {
  part <- function(share, z) share * (log(share + (share == 0)) - plogis(z, log.p = TRUE))
  pmax(2 * (part(y, z) + part(1 - y, -z)), 0)
}

logit_likelihood <- function(rows) {
  if (is_bernoulli(rows)) {
    return(-rows$deviance / 2)
  }
  weights <- rows$prior.weights %||% rep(1, length(rows$y))
  trials <- if (any(rows$trials > 1)) rows$trials else weights
  events <- round(trials * rows$y)
  z <- rows$linear.predictors
  each <- lchoose(round(trials), events) + events * plogis(z, log.p = TRUE) +
    (round(trials) - events) * plogis(-z, log.p = TRUE)
  sum((weights / trials * each)[trials > 0])
}

logistic_family <- function() {
  new_family(
    name = "logistic", title = "Logistic regression", kind = family_kind("classes"),
    object = binomial, response = binary_response(), link = logit_link, loss = class_loss("logit"),
    lambda = rep(paper_lambda, 2L), gamma = 10, canonical = TRUE,
    separation = c(class_separation, loss = "logit", runaway = 1),
    slope = function(z, y, shape) plogis(z) - y, working_weight = function(z, y, shape) dlogis(z),
    residual = logit_residual, variance = dlogis, deviance = logit_deviance,
    likelihood = logit_likelihood
  )
}
