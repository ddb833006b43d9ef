# Generics whose default method would return NULL for want of a field, as if that were an answer.

abort_absent <- function(object, what, instead) {
  abort("unsupported", "An object of class ", class(object)[1L], " has no ", what, ". ", instead)
}

no_model <- "It is the minimum of your own function, which has no rows."
one_lambda <- "For that, fit one `lambda` with scrn_glm() or scrn_fit()."

#' @export
fitted.scrn <- function(object, ...) abort_absent(object, "fitted values", no_model)
#' @export
residuals.scrn <- function(object, ...) abort_absent(object, "residuals", no_model)
#' @export
deviance.scrn <- function(object, ...) abort_absent(object, "deviance", no_model)
#' @export
df.residual.scrn <- function(object, ...) abort_absent(object, "degrees of freedom", no_model)
#' @export
df.residual.scrn_path <- function(object, ...) {
  abort_absent(object, "degrees of freedom", one_lambda)
}
#' @export
df.residual.scrn_cv <- function(object, ...) abort_absent(object, "degrees of freedom", one_lambda)
#' @export
vcov.scrn_path <- function(object, ...) abort_absent(object, "standard errors", one_lambda)
#' @export
vcov.scrn_cv <- function(object, ...) abort_absent(object, "standard errors", one_lambda)
