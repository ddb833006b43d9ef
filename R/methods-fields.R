# Fields of a glm and of its summary that are too dear to make unless somebody asks for them. Left
# NULL, they would turn users' arithmetic into zeros.

#' @export
`$.scrn_glm` <- function(x, name) .subset2(x, name, exact = FALSE) %||% glm_field(x, name)

#' @export
`[[.scrn_glm` <- function(x, i, ...) .subset2(x, i, ...) %||% glm_field(x, i)

# Not `qr`: with that, code such as influence.measures() would take the fit for a linear model.
glm_field <- function(fit, name) {
  if (identical(name, "control")) {
    return(glm.control())
  }
  if (any(name == c("R", "effects")) && is.null(why_no_glm(fit))) as_glm(fit)[[name]]
}

#' @export
`$.summary.scrn_fit` <- function(x, name) {
  summary_field(x, name) %||% .subset2(x, name, exact = FALSE)
}

#' @export
`[[.summary.scrn_fit` <- function(x, i, ...) summary_field(x, i) %||% .subset2(x, i, ...)

# NULL for a field that the summary holds itself.
summary_field <- function(summary, name) {
  fit <- attr(summary, "fit")
  if (is.null(fit) || !is_string(name)) {
    return(NULL)
  }
  switch(name,
    deviance.resid = if (is.null(fit$shards) && !is.null(family_of(fit)$deviance)) {
      residuals(fit, "deviance")
    },
    cov.scaled = ,
    cov.unscaled = if (is.null(.subset2(summary, name)) && !is.null(.subset2(summary, "edf"))) {
      given <- attr(summary, "dispersion")
      covariance <- covariance_of(fit_inference(fit, given))
      if (name == "cov.scaled") covariance else covariance / .subset2(summary, "dispersion")
    }
  )
}
