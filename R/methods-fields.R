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

# What a summary needs for its other fields: the whole fit only if errors are still `owed`.
summary_source <- function(fit, dispersion, sandwich, owed) {
  fit <- unclass(fit)
  kept <- if (owed) names(fit) != "data" else match(residual_fields, names(fit), 0L)
  fit <- `class<-`(fit[kept], "scrn_fit")
  as.environment(list(
    fit = fit, dispersion = dispersion, type = sandwich$type, cluster = sandwich$cluster
  ))
}

residual_fields <- c(
  "y", "linear.predictors", "prior.weights", "na.action", "family", "family_object", "shards",
  "format_version"
)

deferred_fields <- c("coefficients", "cov.scaled", "cov.unscaled", "deviance.resid")

#' @export
`$.summary.scrn_fit` <- function(x, name) {
  whole <- if (name %in% names(x)) name else deferred_fields[pmatch(name, deferred_fields)]
  summary_field(x, whole) %||% .subset2(x, name, exact = FALSE)
}

#' @export
with.summary.scrn_fit <- function(data, expr, ...) {
  fields <- unclass(data)
  for (name in intersect(all.names(substitute(expr)), deferred_fields)) {
    fields[name] <- list(data[[name]])
  }
  eval(substitute(expr), fields, parent.frame())
}

#' @export
`[[.summary.scrn_fit` <- function(x, i, ...) summary_field(x, i) %||% .subset2(x, i, ...)

#' @export
`[.summary.scrn_fit` <- function(x, i) {
  fields <- unclass(x)[i]
  if (!missing(i) && is.character(i)) {
    names(fields) <- ifelse(i %in% deferred_fields, i, names(fields))
  }
  for (name in intersect(names(fields), deferred_fields)) fields[name] <- list(x[[name]])
  fields
}

# NULL for a field that the summary holds itself.
summary_field <- function(summary, name) {
  source <- attr(summary, "source")
  if (is.null(source) || !is_string(name)) {
    return(NULL)
  }
  fit <- source$fit
  if (name != "deviance.resid") {
    return(if (!is.null(.subset2(summary, "edf"))) inference_field(unclass(summary), source, name))
  }
  if (is.null(fit$shards) && !is.null(family_of(fit)$deviance)) residuals(fit, "deviance")
}

inference_field <- function(own, source, name) {
  sandwich <- as_sandwich(source$type, source$cluster)
  if (name == "coefficients" && isTRUE(attr(own$coefficients, "is_partial"))) {
    if (!is.null(sandwich) && is.null(source$table) && has_lost_rows(source$fit)) {
      warn(
        "shards", "The shards are closed, so the terms that were not printed have no ",
        "standard errors."
      )
      return(`attr<-`(own$coefficients, "is_partial", NULL))
    }
    source$table <- source$table %||%
      coefficient_table(own$coefficients[, 1L], fit_errors(source$fit, source$dispersion, sandwich))
    source$table
  } else if (name %in% c("cov.scaled", "cov.unscaled") && is.null(own$cov.scaled)) {
    covariance <- fit_covariance(source$fit, source$dispersion, sandwich)
    if (name == "cov.scaled") covariance else covariance / own$dispersion
  }
}

has_lost_rows <- function(fit) {
  !is.null(fit$shards) && is.null(tryCatch(shards_of(fit), scrn_error = function(e) NULL))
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
