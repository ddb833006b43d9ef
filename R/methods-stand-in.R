# For code that knows a fit only by the fields of a glm.

# R's family that other packages should take the fit to have.
outside_family <- function(fit) {
  family <- family_of(fit)
  if (family$response$has_classes && is.null(family$likelihood)) binomial() else family$object()
}

# What other packages get to look at: the fit as a true glm, if it can be one.
as_glm_or_stand_in <- function(fit) {
  tryCatch(as_glm(fit),
    scrn_error_unsupported = function(e) glm_stand_in(fit),
    scrn_error_size = function(e) glm_stand_in(fit)
  )
}

# A glm with the estimates of a fit that is none, such as a robust one. Its decomposition is made to
# give the fit's covariance, and stands for nothing else.
glm_stand_in <- function(fit) {
  fit <- need_rows(fit)
  family <- family_of(fit)
  inference <- fit_inference(fit)
  glm <- structure(Filter(Negate(is.null), unclass(fit)), class = c("glm", "lm"))
  fields <- list(
    family = outside_family(fit), fitted.values = family$link$linkinv(fit$linear.predictors),
    prior.weights = prior_weights(fit), weights = working_weights(fit, family),
    residuals = working_residuals(fit, family),
    df.residual = if (is_robust(family)) inference$df else df.residual(fit),
    iter = fit$iterations, control = glm.control(), method = "glm.fit", rank = 0L
  )
  glm[names(fields)] <- fields
  # summary.glm() warns of a working weight of zero, which an outlier has.
  glm$weights <- glm$weights + .Machine$double.xmin * (glm$prior.weights > 0)
  estimated <- !is.na(fit$coefficients)
  unscaled <- covariance_of(inference) / summary.glm(glm)$dispersion
  if (anyNA(unscaled)) {
    abort("unsupported", "This needs a standard error for every estimate, and some have none.")
  }
  root <- matrix(0, length(estimated), length(estimated))
  glm$rank <- sum(estimated)
  root[seq_len(glm$rank), seq_len(glm$rank)] <- chol(chol2inv(chol(unscaled)))
  glm$qr <- structure(class = "qr", list(qr = root, rank = glm$rank, pivot = order(!estimated)))
  glm
}

# A glm for code that reads its residuals and deviances alone, and so needs no decomposition. With
# an estimated dispersion, such code asks for a summary too.
glm_fields <- function(fit) {
  is_small <- length(fit$coefficients) <= fewest_eliminated
  if (is_small || !is.null(why_no_glm(fit)) || is.na(family_of(fit)$dispersion)) {
    return(as_glm(fit))
  }
  glm <- Filter(Negate(is.null), unclass(fit))
  glm[c("family", "call")] <- list(family(fit), glm_call(fit))
  structure(glm, class = c("glm", "lm"))
}
