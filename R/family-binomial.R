# R's binomial family.

binomial_family <- function(given) {
  family <- glm_family(given, "Binomial", binary_response(),
    compiled = c(logit = "logit", probit = "probit", cloglog = "cloglog"),
    variance = function(mean) mean * (1 - mean), canonical = "logit"
  )
  # The complementary log-log curve is within rounding of 1 from z = 3.6 on.
  family <- revise(family, gamma = 10, separation = replace(class_separation, "far", 2.5))
  if (is_compiled(family$loss)) {
    family <- revise(family, kind = family_kind("classes"), loss = class_loss(family$loss$kernel))
  }
  if (given$family != "binomial") {
    return(family)
  }
  if (identical(family$loss$kernel, "logit")) {
    return(revise(logistic_family(), given = given, lambda = family$lambda, object = family$object))
  }
  general <- family$likelihood
  revise(family, dispersion = 1, likelihood = function(rows) {
    if (is_bernoulli(rows)) -rows$deviance / 2 else general(rows)
  })
}
