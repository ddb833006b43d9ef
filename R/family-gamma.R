# R's Gamma family.

gamma_family <- function(given) {
  is_quasi <- given$family != "Gamma"
  family <- glm_family(given, "Gamma", nonnegative_response(allow_zero = is_quasi),
    compiled = c(log = "gamma_log", inverse = "gamma_inverse"),
    variance = function(mean) mean^2, canonical = "inverse", nuisance = as.numeric(!is_quasi)
  )
  # quasi() gives a response of zero a deviance that its estimates do not minimise.
  if (is_quasi) {
    revise(family, loss = revise(family$loss, to_deviance = NULL))
  } else {
    revise(family, separation = NULL)
  }
}
