# Methods for the generics of easystats, registered when its packages are loaded.
# nolint start: object_name_linter, object_length_linter. lintr cannot see their generics.

# Much of their code refuses any class that is not on their own list, so it gets a glm to look at.

# They would profile a glm's likelihood.
interval_method <- function(fit, method) {
  if (identical(method, "profile")) need_likelihood_tests(fit, "A profile interval", "")
  method %||% if (has_likelihood_tests(fit)) "profile" else "wald"
}

#' @exportS3Method insight::get_df
get_df.scrn_glm <- function(x, ...) insight::get_df(outside_view(x), ...)

#' @exportS3Method insight::get_statistic
get_statistic.scrn_glm <- function(x, ...) insight::get_statistic(outside_view(x), ...)

# ggeffects 1.2 asks a class that it does not know for no intervals, though it holds their level.
#' @exportS3Method insight::get_predicted
get_predicted.scrn_glm <- function(x, data = NULL, ...,
                                   ci = get0("ci.lvl", parent.frame(), inherits = FALSE)) {
  # insight makes the design from the levels that the new rows have.
  for (name in intersect(names(data), names(x$xlevels))) {
    if (all(data[[name]] %in% x$xlevels[[name]])) {
      data[[name]] <- factor(data[[name]], x$xlevels[[name]], ordered = is.ordered(x$model[[name]]))
    }
  }
  insight::get_predicted(outside_view(x), data = data, ..., ci = if (!anyNA(ci)) ci)
}

#' @exportS3Method parameters::model_parameters
model_parameters.scrn_glm <- function(model, ..., ci_method = NULL) {
  ci_method <- interval_method(model, ci_method)
  parameters::model_parameters(outside_view(model), ..., ci_method = ci_method)
}

#' @exportS3Method parameters::ci
ci.scrn_glm <- function(x, ..., method = NULL) {
  parameters::ci(outside_view(x), ..., method = interval_method(x, method))
}

#' @exportS3Method parameters::p_value
p_value.scrn_glm <- function(model, ...) parameters::p_value(outside_view(model), ...)

#' @exportS3Method parameters::standardize_parameters
standardize_parameters.scrn_glm <- function(model, ...) {
  parameters::standardize_parameters(outside_view(model), ...)
}

#' @exportS3Method performance::r2
r2.scrn_glm <- function(model, ...) {
  if (is.null(why_no_glm(model))) performance::r2(as_glm(model), ...) else NextMethod()
}

#' @exportS3Method performance::model_performance
model_performance.scrn_glm <- function(model, ...) {
  if (!is.null(why_no_glm(model))) {
    return(NextMethod())
  }
  performance::model_performance(as_glm(model), ...)
}

#' @exportS3Method performance::check_overdispersion
check_overdispersion.scrn_glm <- function(x, ...) performance::check_overdispersion(as_glm(x), ...)
# nolint end
