#' Inference for a fitted model
#'
#' Standard errors, intervals, likelihoods and tests for the results of [scrn_fit()] and
#' [scrn_glm()]. For one of R's families with no penalty, they are those of [glm()].
#'
#' @section Covariance:
#' Let \eqn{A} be the Hessian of the summed loss plus the penalty. The covariance is
#' \eqn{A^{-1} B A^{-1}}. For a family with a likelihood or a quasi-likelihood, the expected
#' information stands for the Hessian and for \eqn{B}, and the result is multiplied by the
#' dispersion. Where that is estimated, by Pearson's statistic, tests use t and F.
#'
#' For the sigmoid family and a [scrn_loss()], \eqn{B} sums the outer products of the rows' weighted
#' scores (the HC0 sandwich). That is too small for a coefficient that rests on a few rows.
#'
#' The robust family mixes each row's terms of that sandwich with their means over all rows, the
#' more so the higher its leverage. So small samples and rare levels borrow from the rest. The
#' mixing fades with the evidence that the variances are unequal, and leaves a sandwich like HC3.
#' Huber's small-sample factor is applied, and tests use t and F, with the sum of the robustness
#' weights less the number of coefficients as degrees of freedom. Other packages' tests, such as
#' `car::linearHypothesis()`, take the rows less the coefficients.
#'
#' Under a penalty, this is the variability of the penalised estimate. It does not account for the
#' bias of shrinking, for choosing `lambda` from the data, or for jumps between local minima, so
#' intervals and tests are only a guide. The effective degrees of freedom are
#' \eqn{tr((H + P)^{-1} H)}, for the loss's Hessian \eqn{H} and the diagonal \eqn{P} of the
#' penalty's slopes divided by the coefficients.
#'
#' @section Robust and clustered errors:
#' The argument `vcov` asks for other errors than the model's own. It means the same in `summary()`,
#' `vcov()`, `confint()`, `anova()`, [drop1()][scrn_fit-selection], [predict()][predict.scrn_fit]
#' and broom's `tidy()`, and makes the tests of `anova()` and `drop1()` Wald tests.
#'
#' `vcov = "HC0"` to `"HC3"` allow for unequal variances, with the values of `sandwich::vcovHC()`.
#' Rows with a leverage of 1, for which the last two are not defined, are left out with a warning.
#'
#' `vcov = ~ firm`, or `cluster = ~ firm`, allows for correlation within clusters. Each term of the
#' formula is one way of clustering, so `~ firm + year` has two, and `~ firm:year` has one.
#' Give `vcov = "HC1"` beside `cluster` for the further factor \eqn{(n - 1) / (n - k)}.
#' Here \eqn{B} sums the outer products of the \eqn{G} clusters' scores, times
#' \eqn{G / (G - 1)}. That is what `sandwich::vcovCL()` gives for a `glm` by default, without its
#' dense model matrix, except that rows and clusters with no weight count for nothing here. A
#' formula reads the fit's data frame as it is now, or if its rows have changed, as it was. It is
#' refused if they were changed in place, as data.table can do.
#'
#' With clusters, tests use the normal distribution if the dispersion is known, and otherwise t
#' on \eqn{G - 1} degrees of freedom. On shards, `cluster` is a formula of their columns, and they
#' must still be open.
#'
#' @section Large factors:
#' `summary()` does not print the terms that have over 200 coefficients, and finds the standard
#' errors of the largest only when you ask for its table, by `coef()`, `$` or `[[`.
#'
#' @section What each family has:
#' R's families and `"logistic"` have a `logLik()`, and so an `AIC()` and a `BIC()`; for a quasi
#' family they are `NA`. The sigmoid family's `deviance()` is its residual sum of squares; the
#' robust family has none. Asking for what has no meaning is an error.
#'
#' @section Other packages:
#' There are methods for broom, sandwich and lmtest, and, for formulas, for car, effects, emmeans,
#' insight, parameters, performance and `ggplot2::geom_smooth(method = scrn_glm)`. For any other,
#' use [as_glm()]. `sandwich::vcovBS()` takes the types `"xy"`, `"jackknife"` and `"fractional"`.
#'
#' @param object A fit.
#' @param complete Flag: whether to keep rows and columns of `NA` for aliased coefficients.
#' @param dispersion Positive number to assume, or `NULL` for the family's own or its estimate.
#' @param cluster `NULL`, or the clusters within which rows may be correlated: a vector with a label
#'   for each row, a list of such for several ways of clustering, or a formula such as
#'   `~ firm + year`.
#' @param vcov `NULL` for the model's own errors; a string from `"HC0"` to `"HC3"`; or clusters, as
#'   for `cluster`.
#' @param correlation Flag: whether to give the correlations of the estimates too.
#' @param parm Names or positions of coefficients; by default all.
#' @param level Number between 0 and 1: the coverage of the intervals.
#' @param method String. `"wald"` intervals are symmetric, and match the tests of `summary()`.
#'   `"profile"` gives those of the profile likelihood, which `confint()` gives for a `glm`.
#' @param test String or `NULL`. `"LRT"` (or `"Chisq"`), `"F"`, `"Rao"`, `"Cp"` and `"none"` are as
#'   in [anova.glm()], and add the terms of one fit in order. They need a likelihood and no penalty,
#'   and then the default is `"LRT"`, or `"F"` if the dispersion is estimated. `"Wald"` is the
#'   default for other fits, and tests each term given all the others.
#' @param ... For `anova()`, more fits to the same rows, nested and in order of size. Elsewhere,
#'   anything here gives a warning.
#' @return What the generics return for a `glm`. `summary()` gives a list with the table
#'   `coefficients`, the effective degrees of freedom `edf`, and the other fields of
#'   [summary.glm()], beside the fit's own.
#' @examples
#' fit <- scrn_glm(case ~ education + induced + spontaneous, infert, binomial)
#' confint(fit, method = "profile")
#' AIC(fit)
#' anova(fit)
#' @name scrn_fit-inference
NULL

#' @rdname scrn_fit-inference
#' @export
vcov.scrn_fit <- function(object, complete = TRUE, ..., dispersion = NULL, cluster = NULL,
                          vcov = NULL) {
  warn_ignored(...)
  covariance <- fit_covariance(object, dispersion, as_sandwich(vcov, cluster))
  .vcov.aliased(is.na(object$coefficients), covariance, check_flag(complete, "complete"))
}

#' @rdname scrn_fit-inference
#' @export
confint.scrn_fit <- function(object, parm, level = 0.95, ..., method = c("wald", "profile"),
                             dispersion = NULL, cluster = NULL, vcov = NULL) {
  warn_ignored(...)
  object <- check_format(object)
  tails <- tails_of(level)
  if (is.character(method)) method <- tolower(method)
  method <- check_choice(method, "method", c("wald", "profile"))
  chosen <- chosen_coefficients(object, if (missing(parm)) TRUE else parm)
  sandwich <- as_sandwich(vcov, cluster)
  if (method == "profile" && !is.null(sandwich)) {
    abort_argument(
      if (is.null(cluster)) "vcov" else "cluster", "needs Wald intervals. Use `method = \"wald\"`."
    )
  }
  errors <- errors_of(object, if (!missing(parm)) chosen, dispersion, sandwich)
  if (method == "wald") {
    return(wald_intervals(object, chosen, errors$se, level, errors$df))
  }
  intervals <- profile_intervals(object, chosen, errors$se, qnorm(tails), errors$dispersion)
  `colnames<-`(intervals, tail_labels(tails))
}

#' @rdname scrn_fit-inference
#' @export
logLik.scrn_fit <- function(object, ...) {
  warn_ignored(...)
  object <- check_format(object)
  likelihood <- need_family(object, "likelihood", "The likelihood")
  value <- object$log_likelihood %||% likelihood(need_rows(object))
  df <- effective_df(object) + family_of(object)$nuisance
  structure(value, df = df, nobs = count_rows(object), class = "logLik")
}

#' @rdname scrn_fit-inference
#' @export
deviance.scrn_fit <- function(object, ...) {
  warn_ignored(...)
  need_family(object, "deviance", "The deviance")
  check_format(object)[["deviance"]] %||% need_rows(object)
}

#' @export
df.residual.scrn_fit <- function(object, ...) {
  warn_ignored(...)
  object$nobs - effective_df(object)
}

#' @export
sigma.scrn_fit <- function(object, ...) {
  warn_ignored(...)
  family <- family_of(check_format(object))
  if (is_robust(family)) {
    return(object$sigma %||% abort("unsupported", "`scale` was given, so sigma was not estimated."))
  }
  if (is.null(family$deviance)) abort_no_meaning(object, "A residual standard deviation")
  # Later versions of R give a glm the root of its dispersion, where earlier ones use its deviance.
  by_dispersion <- has_likelihood_tests(object) && exists("sigma.glm", asNamespace("stats"))
  if (by_dispersion && !is_gaussian(family)) {
    return(sqrt(fit_inference(object, whole = FALSE)$dispersion))
  }
  sqrt(deviance(object) / df.residual(object))
}
