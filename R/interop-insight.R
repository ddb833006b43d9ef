# Methods for the generics of easystats, registered when its packages are loaded.
# nolint start: object_name_linter, object_length_linter. lintr cannot see their generics.

# Much of their code refuses any class that is not on their own list, so it gets a glm to look at.

# They would profile a glm's likelihood.
interval_method <- function(fit, method) {
  if (identical(method, "profile")) need_likelihood_tests(fit, "A profile interval", "")
  method %||% if (has_likelihood_tests(fit)) "profile" else "wald"
}

#' @exportS3Method insight::get_df
get_df.scrn_glm <- function(x, type = "residual", ...) {
  type <- tolower(type)
  if (!type %in% c("residual", "analytical", "wald", "normal") || "statistic" %in% ...names()) {
    return(insight::get_df(as_glm_or_stand_in(x), type = type, ...))
  }
  if (type == "normal" || (type == "wald" && !has_t_tests(x))) {
    return(Inf)
  }
  if (is_robust(family_of(x))) test_df(x) else df.residual(x)
}

has_t_tests <- function(fit) is_robust(family_of(fit)) || is.na(family_of(fit)$dispersion)

#' @exportS3Method insight::get_statistic
get_statistic.scrn_glm <- function(x, column_index = 3, ...) {
  table <- coef(summary(x))
  names <- gsub("`", "", rownames(table), fixed = TRUE)
  structure(
    data.frame(Parameter = names, Statistic = unname(table[, column_index])),
    statistic = if (has_t_tests(x)) "t-statistic" else "z-statistic"
  )
}

# Functions that compare several models start here.
#' @exportS3Method insight::ellipsis_info
ellipsis_info.scrn_glm <- function(objects, ..., only_models = TRUE, verbose = TRUE) {
  given <- list(objects, ...)
  labels <- vapply(as.list(substitute(list(objects, ...)))[-1L], deparse1, "")
  models <- lapply(given, function(fit) if (inherits(fit, "scrn_glm")) as_glm(fit) else fit)
  names(models) <- make.unique(unname(labels))
  call <- as.call(c(quote(insight::ellipsis_info), lapply(names(models), as.name)))
  call[c("only_models", "verbose")] <- list(only_models, verbose)
  eval(call, models)
}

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
  insight::get_predicted(as_glm_or_stand_in(x), data = data, ..., ci = if (!anyNA(ci)) ci)
}

#' @exportS3Method parameters::model_parameters
model_parameters.scrn_glm <- function(model, ..., ci_method = NULL) {
  ci_method <- interval_method(model, ci_method)
  parameters::model_parameters(as_glm_or_stand_in(model), ..., ci_method = ci_method)
}

#' @exportS3Method parameters::ci
ci.scrn_glm <- function(x, ..., method = NULL) {
  parameters::ci(as_glm_or_stand_in(x), ..., method = interval_method(x, method))
}

#' @exportS3Method parameters::p_value
p_value.scrn_glm <- function(model, ...) {
  if (...length() > 0L) {
    return(parameters::p_value(as_glm_or_stand_in(model), ...))
  }
  table <- get_statistic.scrn_glm(model, column_index = 4L)
  data.frame(Parameter = table$Parameter, p = table$Statistic)
}

#' @exportS3Method parameters::standardize_parameters
standardize_parameters.scrn_glm <- function(model, ...) {
  parameters::standardize_parameters(as_glm_or_stand_in(model), ...)
}

#' @exportS3Method performance::r2
r2.scrn_glm <- function(model, ...) {
  if (is.null(why_no_glm(model))) performance::r2(glm_fields(model), ...) else NextMethod()
}

#' @exportS3Method performance::model_performance
model_performance.scrn_glm <- function(model, ...) {
  if (!is.null(why_no_glm(model))) {
    return(NextMethod())
  }
  performance::model_performance(as_glm(model), ...)
}

#' @exportS3Method performance::check_overdispersion
check_overdispersion.scrn_glm <- function(x, ...) {
  performance::check_overdispersion(glm_fields(x), ...)
}
# nolint end
