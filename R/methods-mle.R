#' Use a fit of scrn_mle()
#'
#' Summaries, tests and predictions for a fit of [scrn_mle()]. [coef()], [logLik()], [AIC()],
#' [BIC()], [nobs()] and [update()] work too, and so do broom's `tidy()` and `glance()`, and
#' sandwich's `estfun()` and `bread()`, and `car::Anova()`. `nobs()` and `BIC()` count the rows
#' of positive weight, as they do for a `glm`. `polr()` sums the weights, so its BIC can differ.
#'
#' Standard errors come from the observed information. For the mean of `"negbin"` they come from the
#' expected information, as in `glm.nb()`. Under a penalty they leave out its bias, and there are no
#' likelihood-ratio tests.
#'
#' `anova()` of one fit adds its terms in order, and `anova()` of several compares them. `drop1()`
#' leaves out each term of each formula. All of these are likelihood-ratio tests.
#'
#' `update(fit, . ~ . + x)` changes the first formula, and `update(fit, list(zero = ~ . + x))`
#' changes those that it names.
#'
#' @section Predictions:
#' | `type` | Result |
#' |---|---|
#' | `"link"` | A matrix with each parameter's linear predictor |
#' | `"response"`, `"mean"` | The mean of a count, or the probabilities of the classes |
#' | `"probs"` | The probabilities of the classes, or of the counts `at` |
#' | `"class"` | The likeliest class |
#' | `"count"`, `"zero"`, `"theta"` | The count's mean, the chance of an extra zero, and theta |
#' | Any other parameter's name, or any parameter of your own density | Its linear predictor |
#'
#' For a named family, `fitted()` gives the same as `type = "response"`. For your own density the
#' package does not know the mean, so `fitted()` gives the linear predictors, and `residuals()`
#' gives the scores.
#'
#' @section emmeans:
#' emmeans works with the named families. Its argument `mode` may be `"prob"` for classes, with the
#' response as a further factor; `"latent"` for the ordinal location, less the mean threshold;
#' `"response"` for the mean of a count; `"link"` for the first linear predictor; or a parameter's
#' name. The defaults are those of `multinom()`, `polr()`, `glm.nb()` and `zeroinfl()`. Its
#' arguments `nuisance` and `offset` are only for `"link"` and `"latent"`. In the other modes,
#' choose an exposure with `at`.
#'
#' @param object,x A fit of [scrn_mle()].
#' @param cluster `NULL`; or a one-sided formula, a vector or a list of them, for errors that allow
#'   for dependence within groups of rows. They are those of `sandwich::vcovCL(type = "HC0")`.
#' @param vcov `NULL`, or the clusters: `vcov = ~ school` means the same as `cluster = ~ school`.
#' @param parameter `NULL`, or a string that names one parameter. Without it, `coef()` gives all the
#'   coefficients, and `formula()` gives the first formula.
#' @param complete Flag: whether to include the coefficients that are `NA` because of collinearity.
#' @param parm Names or positions of coefficients.
#' @param level Number: the confidence of Wald intervals.
#' @param newdata `NULL` for the fit's own rows, or a data frame.
#' @param type String. For `predict()`, see below. For `residuals()`: `"response"`, `"pearson"`, or
#'   `"score"` for the derivatives of each row's log-density in its linear predictors.
#' @param se.fit Flag: whether to give the standard errors of `type = "link"` too.
#' @param at Numeric vector of counts. `NULL` takes those from zero to the largest that was seen.
#' @param scope `NULL`, or a formula or strings with the terms to leave out.
#' @param test String: `"LRT"` or `"Chisq"`, which are the same, or `"none"`.
#' @param k Number: the penalty for each parameter in the AIC.
#' @param digits Whole number: the significant digits to print.
#' @param ... Further fits, for `anova()`.
#' @return What the generic returns for a `glm`. Where a model has several parameters or classes, a
#'   prediction or a residual is a matrix with a column for each.
#' @examples
#' fit <- scrn_mle(Sat ~ Infl + Type, MASS::housing, "multinomial", weights = Freq)
#' predict(fit, data.frame(Infl = c("Low", "High"), Type = "Tower"), type = "probs")
#' anova(fit, update(fit, . ~ . + Cont))
#' @name scrn_mle-methods
NULL

cat_likelihood <- function(x, digits) {
  cat_call(x$call)
  cat_wrapped(
    likelihood_of(x)$title, " on ", count_of(x$nobs, "row"),
    if (x$lambda > 0) {
      paste0(
        ", ", x$penalty, " penalty with lambda = ", format(x$lambda, digits = digits),
        penalty_parameters(x, digits)
      )
    },
    ".", if (x$family == "multinomial") paste0(" The reference class is ", x$classes[1L], ".")
  )
}

parameter_heading <- function(x, name) {
  scale <- if (x$family == "multinomial") {
    paste("log odds against", x$classes[1L])
  } else if (is.null(x$density)) {
    c(mean = "log scale", count = "log scale", zero = "log odds of an extra zero")[name]
  }
  cat("\n", name, if (isTRUE(!is.na(scale))) paste0(" (", scale, ")"), ":\n", sep = "")
}

cat_likelihood_figures <- function(x, digits) {
  figure <- function(value) format(value, digits = digits + 2L, nsmall = 1L)
  cat("\n")
  if (!is.null(x$theta)) {
    cat_wrapped(
      "Theta ", format(x$theta, digits = digits),
      if (!is.na(x$SE.theta)) paste(", with standard error", format(x$SE.theta, digits = digits)),
      "."
    )
  }
  cat_wrapped(
    "Log-likelihood ", figure(x$log_likelihood),
    if (!is.na(x$df)) {
      paste0(" on ", round(x$df, 1L), " df; AIC ", figure(2 * (x$df - x$log_likelihood)))
    },
    "."
  )
  cat_convergence(x, digits, x$problems)
}

# A class may have an empty name, which check_choice() would not match.
chosen_parameter <- function(name, all) {
  if (isTRUE(name %in% all)) name else check_choice(name, "parameter", unique(all))
}

# Of each parameter.
most_printed <- 50L

#' @rdname scrn_mle-methods
#' @export
print.scrn_mle <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_ignored(...)
  cat_likelihood(x, digits)
  for (name in unique(x$layout$parameter)) {
    parameter_heading(x, name)
    own <- coef(x, name)
    print(utils::head(own, most_printed), digits = digits)
    if (length(own) > most_printed) cat("... and", length(own) - most_printed, "more\n")
  }
  cat_likelihood_figures(x, digits)
  invisible(x)
}

#' @rdname scrn_mle-methods
#' @export
coef.scrn_mle <- function(object, parameter = NULL, complete = TRUE, ...) {
  warn_ignored(...)
  b <- check_format(object)$coefficients
  if (!is.null(parameter)) {
    layout <- object$layout
    own <- layout$parameter == chosen_parameter(parameter, layout$parameter)
    b <- setNames(b, layout$term)[own]
  }
  if (check_flag(complete, "complete")) b else b[!is.na(b)]
}

#' @rdname scrn_mle-methods
#' @export
summary.scrn_mle <- function(object, ..., cluster = NULL, vcov = NULL) {
  warn_ignored(...)
  fit <- unclass(check_format(object))
  ways <- likelihood_clusters(fit, cluster, vcov)
  se <- if (!is.null(fit$covariance)) sqrt(diag(likelihood_covariance(fit, ways, TRUE)))
  fit$coefficients <- coefficient_table(fit$coefficients, list(se = se))
  fit$tables <- lapply(setNames(nm = unique(fit$layout$parameter)), function(name) {
    own <- fit$layout$parameter == name
    `rownames<-`(fit$coefficients[own, , drop = FALSE], fit$layout$term[own])
  })
  fit$clusters <- if (!is.null(ways)) lengths(lapply(ways, unique))
  `class<-`(fit[!names(fit) %in% c(per_row_fields, "matrices")], "summary.scrn_mle")
}

#' @export
print.summary.scrn_mle <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  cat_likelihood(x, digits)
  for (k in seq_along(x$tables)) {
    parameter_heading(x, names(x$tables)[k])
    is_last <- k == length(x$tables)
    printCoefmat(x$tables[[k]], digits = digits, na.print = "NA", signif.legend = is_last, ...)
  }
  notes <- c(
    if (is.null(x$covariance)) "There are too many coefficients for standard errors.",
    if (!is.null(x$clusters)) {
      paste0("Standard errors are clustered, in ", paste(x$clusters, collapse = " by "), " groups.")
    },
    if (x$lambda > 0) "The penalty shrinks the estimates, and these tests leave out that bias."
  )
  if (length(notes) > 0L) cat("\n")
  for (note in notes) cat_wrapped(note)
  cat_likelihood_figures(x, digits)
  invisible(x)
}

#' @rdname scrn_mle-methods
#' @export
vcov.scrn_mle <- function(object, complete = TRUE, ..., cluster = NULL, vcov = NULL) {
  warn_ignored(...)
  fit <- unclass(check_format(object))
  ways <- likelihood_clusters(fit, cluster, vcov)
  likelihood_covariance(fit, ways, check_flag(complete, "complete"))
}

#' @rdname scrn_mle-methods
#' @export
confint.scrn_mle <- function(object, parm, level = 0.95, ..., cluster = NULL, vcov = NULL) {
  warn_ignored(...)
  chosen <- chosen_coefficients(object, if (missing(parm)) TRUE else parm)
  covariance <- stats::vcov(object, cluster = cluster, vcov = vcov)
  wald_intervals(object, chosen, sqrt(diag(covariance)), level, Inf)
}

#' @export
logLik.scrn_mle <- function(object, ...) {
  warn_ignored(...)
  structure(
    check_format(object)$log_likelihood, df = object$df, nobs = object$nobs, class = "logLik"
  )
}

#' @export
nobs.scrn_mle <- function(object, ...) object$nobs

#' @export
deviance.scrn_mle <- function(object, ...) -2 * object$log_likelihood

#' @export
weights.scrn_mle <- function(object, ...) naresid(object$na.action, object$prior.weights)

#' @export
model.frame.scrn_mle <- function(formula, ...) {
  warn_ignored(...)
  formula$model
}

own_formulas <- function(fit) {
  formulas <- lapply(fit$recipe, function(recipe) formula(recipe$terms))
  formulas[-1L] <- lapply(formulas[-1L], `[`, -2L)
  formulas
}

#' @rdname scrn_mle-methods
#' @export
formula.scrn_mle <- function(x, parameter = NULL, ...) {
  formulas <- own_formulas(x)
  if (is.null(parameter)) {
    return(formulas[[1L]])
  }
  name <- chosen_parameter(parameter, colnames(x$linear.predictors))
  formulas[[name]] %||% if (likelihood_of(x)$shares_formula) formulas[[1L]] else ~1
}

#' @rdname scrn_mle-methods
#' @export
model.matrix.scrn_mle <- function(object, parameter = NULL, ...) {
  warn_ignored(...)
  # Other packages would take one matrix to have a column for each coefficient.
  if (is.null(parameter)) {
    abort("unsupported", "This fit has a model matrix for each parameter; give `parameter`.")
  }
  name <- chosen_parameter(parameter, colnames(object$linear.predictors))
  own <- which(object$layout$predictor == match(name, colnames(object$linear.predictors)))
  x <- parameter_matrix(model_of(object)$rows, object$layout, own)
  `dimnames<-`(x, list(row.names(object$model), object$layout$term[own]))
}

#' @export
update.scrn_mle <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- object$call
  changes <- match.call(expand.dots = FALSE)$...
  if (length(changes) > sum(nzchar(names(changes)))) abort_argument("...", "must all have names.")
  call <- as.call(utils::modifyList(as.list(call), as.list(changes)))
  if (!missing(formula.)) call$formula <- updated_formulas(object, formula.)
  if (evaluate) eval(call, parent.frame()) else call
}

updated_formulas <- function(fit, changes) {
  family <- likelihood_of(fit)
  formulas <- own_formulas(fit)
  if (!is.list(changes)) changes <- list(changes)
  names(changes) <- names(changes) %||% character(length(changes))
  if (length(changes[[1L]]) == 3L) changes <- split_at_bar(changes, family)
  if (!nzchar(names(changes)[1L])) names(changes)[1L] <- names(formulas)[1L]
  named <- formula_parameters(names(changes), family$parameters(fit$classes), family)
  none <- if (family$shares_formula) formulas[[1L]][-2L] else `[[<-`(formulas[[1L]][-2L], 2L, 1)
  for (k in seq_along(changes)) {
    formulas[[named[k]]] <- update(formulas[[named[k]]] %||% none, changes[[k]])
  }
  # The first needs no name, and may then serve another family.
  if (names(formulas)[1L] == family$parameters(fit$classes)[1L]) names(formulas)[1L] <- ""
  if (length(formulas) == 1L && !nzchar(names(formulas))) {
    formulas[[1L]]
  } else {
    as.call(c(quote(list), formulas))
  }
}
