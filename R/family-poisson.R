# R's poisson family.

poisson_family <- function(given) {
  family <- glm_family(given, "Poisson", nonnegative_response(allow_zero = TRUE),
    compiled = c(log = "poisson"), variance = identity, canonical = "log"
  )
  family$separation$note <- "Some fitted rates go to zero"
  if (given$family == "poisson") revise(family, dispersion = 1) else family
}
