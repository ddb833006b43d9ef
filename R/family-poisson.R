# R's poisson family.

poisson_family <- function(given) {
  family <- glm_family(given, "Poisson", nonnegative_response(allow_zero = TRUE),
    compiled = c(log = "poisson"), variance = identity, canonical = "log"
  )
  family$separation$note <- "Some fitted rates go to zero"
  if (given$family != "poisson") {
    return(family)
  }
  is_unedited <- is_compiled(family$loss) && is.function(given$aic) &&
    identical(body(given$aic), body(poisson()$aic))
  revise(family,
    dispersion = 1, likelihood = if (is_unedited) poisson_likelihood else family$likelihood
  )
}

# That of the saturated model, less half the deviance: few counts differ, and densities are dear.
poisson_likelihood <- function(rows) {
  counts <- unique(rows$y)
  # Counts that are not whole have no likelihood, as an infinite AIC says.
  each <- suppressWarnings(dpois(counts, counts, log = TRUE))[match(rows$y, counts)]
  if (!is.null(rows$prior.weights)) each <- weigh(rows$prior.weights, each)
  sum(each) - rows$deviance / 2
}
