# Generics whose default method would return NULL for want of a field, as if that were an answer.

refusal <- function(what, instead) {
  function(object, ...) {
    abort("unsupported", "An object of class ", class(object)[1L], " has no ", what, ". ", instead)
  }
}

no_model <- "It is the minimum of your own function, which has no rows."
no_rows <- "It does not keep its rows, so use predict() with `newdata` and `s`."
one_lambda <- "For that, fit one `lambda` with scrn_glm() or scrn_fit()."

#' @export
fitted.scrn <- refusal("fitted values", no_model)
#' @export
residuals.scrn <- refusal("residuals", no_model)
#' @export
deviance.scrn <- refusal("deviance", no_model)
#' @export
df.residual.scrn <- refusal("degrees of freedom", no_model)
#' @export
fitted.scrn_path <- refusal("fitted values", no_rows)
#' @export
residuals.scrn_path <- refusal("residuals", no_rows)
#' @export
df.residual.scrn_path <- refusal("degrees of freedom", one_lambda)
#' @export
fitted.scrn_cv <- refusal("fitted values", no_rows)
#' @export
residuals.scrn_cv <- refusal("residuals", no_rows)
#' @export
df.residual.scrn_cv <- refusal("degrees of freedom", one_lambda)
#' @export
deviance.scrn_cv <- refusal("deviance", "Its `path` has one for each `lambda`.")
