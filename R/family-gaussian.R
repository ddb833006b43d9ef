# R's gaussian family.

gaussian_family <- function(given) {
  family <- glm_family(given, "Gaussian", numeric_response(),
    compiled = c(identity = "gaussian"), variance = function(mean) 1, canonical = "identity",
    nuisance = as.numeric(given$family == "gaussian")
  )
  family <- revise(family, kind = family_kind("gaussian", "glm"))
  if (!is_compiled(family$loss)) {
    return(family)
  }
  revise(family, separation = NULL, loss = revise(family$loss, can_be_infinite = FALSE))
}
