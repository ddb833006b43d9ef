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
  source <- attr(summary, "source")
  if (is.null(source) || !is.character(name) || length(name) != 1L) {
    return(NULL)
  }
  fit <- source$fit
  if (name != "deviance.resid") {
    return(if (!is.null(.subset2(summary, "edf"))) inference_field(unclass(summary), source, name))
  }
  if (is.null(fit$shards) && !is.null(family_of(fit)$deviance)) residuals(fit, "deviance")
}

inference_field <- function(own, source, name) {
  if (!is.null(own$unprinted) && nchar(name) > 2L && startsWith("coefficients", name)) {
    source$table <- source$table %||% coefficient_table(
      own$coefficients[, 1L], fit_errors(source$fit, source$dispersion, source$cluster)
    )
    source$table
  } else if (name %in% c("cov.scaled", "cov.unscaled") && is.null(own$cov.scaled)) {
    covariance <- fit_covariance(source$fit, source$dispersion, source$cluster)
    if (name == "cov.scaled") covariance else covariance / own$dispersion
  }
}

coefficient_table <- function(estimate, inference) {
  se <- inference$se %||% NA
  df <- inference$df %||% Inf
  tests <- if (identical(df, Inf)) c("z value", "Pr(>|z|)") else c("t value", "Pr(>|t|)")
  table <- c(estimate, se + 0 * estimate, estimate / se, 2 * pt(-abs(estimate / se), df))
  `attributes<-`(table, list(
    dim = c(length(estimate), 4L),
    dimnames = list(names(estimate), c("Estimate", "Std. Error", tests))
  ))
}
