#' Inference for a fitted model
#'
#' Standard errors, confidence intervals, likelihoods and tests for the results of [scrn_fit()] and
#' [scrn_glm()]. For one of R's families with no penalty, they are those of [glm()]. Use `vcov` or
#' `cluster` for errors that allow for unequal variances or for clusters.
#'
#' For a penalised fit, intervals and tests are only a guide. Fits under the lasso, MCP and SCAD
#' have no standard errors.
#'
#' @section Robust and clustered errors:
#' The argument `vcov` replaces the model's own standard errors. It means the same in `summary()`,
#' `vcov()`, `confint()`, `anova()`, [drop1()][scrn_fit-selection], [predict()][predict.scrn_fit]
#' and broom's `tidy()`. With it, `anova()` and `drop1()` use Wald tests.
#'
#' `vcov = "HC0"` to `"HC3"` allow for unequal variances, and match `sandwich::vcovHC()`. HC2 and
#' HC3 are not defined for rows with a leverage of 1, so they leave those rows out, with a warning.
#'
#' `vcov = ~ firm`, or `cluster = ~ firm`, allows for correlation within clusters. `~ firm + year`
#' clusters two ways, and `~ firm:year` makes one cluster of each combination. With \eqn{G}
#' clusters, tests use the t distribution on \eqn{G - 1} degrees of freedom. Families with a known
#' dispersion, such as the binomial and Poisson, use the normal distribution.
#'
#' @section What each family has:
#' R's families and `"logistic"` have a `logLik()`, and so an `AIC()` and a `BIC()`. These are `NA`
#' for a quasi family. The `deviance()` of the sigmoid family is its residual sum of squares, and
#' the robust family has no deviance. Asking for a quantity that a family does not have is an error.
#'
#' @section Other packages:
#' There are methods for broom, sandwich and lmtest. Fits from a formula also work with car,
#' effects, emmeans, insight, parameters, performance and `ggplot2::geom_smooth(method = scrn_glm)`.
#' For any other package, convert the fit with [as_glm()]. `sandwich::vcovBS()` accepts the types
#' `"xy"`, `"jackknife"` and `"fractional"`.
#'
#' @section How the covariance is computed:
#' The covariance is \eqn{A^{-1} B A^{-1}}, where \eqn{A} is the Hessian of the summed loss plus the
#' penalty. \eqn{B} depends on the family.
#'
#' * For a family with a likelihood or a quasi-likelihood, the expected information is used both for
#'   \eqn{B} and for the Hessian of the loss, and the result is multiplied by the dispersion. An
#'   unknown dispersion is estimated from Pearson's statistic, and tests then use t and F.
#' * For the sigmoid family and a [scrn_loss()], \eqn{B} is the sum of the outer products of the
#'   rows' weighted scores. This is the HC0 sandwich, which understates the variance of a
#'   coefficient that depends on only a few rows.
#' * The robust family moves each row's terms in that sandwich towards their means over all rows,
#'   and moves them further if the row has high leverage. This steadies the errors of small samples
#'   and rare levels. The stronger the evidence of unequal variances, the less the terms are moved,
#'   and the closer the result is to HC3. Huber's small-sample correction is also applied.
#'
#' Tests for the robust family use t and F. Their degrees of freedom are the sum of the robustness
#' weights minus the number of coefficients. Tests from other packages, such as
#' `car::linearHypothesis()`, use the number of rows minus the number of coefficients.
#'
#' Under a penalty, the covariance describes the variability of the penalised estimate. It does not
#' account for the bias from shrinkage, for choosing `lambda` from the data, or for jumps between
#' local minima. The effective degrees of freedom are \eqn{tr((H + P)^{-1} H)}. Here \eqn{H} is the
#' Hessian of the loss, and \eqn{P} is diagonal, with the penalty's slope at each coefficient
#' divided by that coefficient.
#'
#' @section More on clusters:
#' With clusters, \eqn{B} is the sum of the outer products of the clusters' scores, times
#' \eqn{G / (G - 1)}. Give `vcov = "HC1"` together with `cluster` to multiply also by
#' \eqn{(n - 1) / (n - k)}, for \eqn{n} rows and \eqn{k} coefficients. The default matches that of
#' `sandwich::vcovCL()` for a `glm`, except that rows and clusters with zero weight are not counted.
#' It does not need a dense model matrix.
#'
#' A cluster formula is evaluated in the fit's data frame as it is now. If the rows of that data
#' frame have changed since the fit, the original rows are used. If they were changed in place, as
#' data.table can do, you get an error. For a fit to shards, `cluster` must be a formula of their
#' columns, and the shards must still be open.
#'
#' @section Large factors:
#' `summary()` does not print terms that have over 200 coefficients. It computes the standard errors
#' of the largest such term only when you extract the table with `coef()`, `$` or `[[`.
#'
#' @param object A fit.
#' @param complete Flag: whether to keep rows and columns of `NA` for aliased coefficients.
#' @param dispersion Positive number to assume, or `NULL` for the family's own or its estimate.
#' @param cluster `NULL`, or the clusters within which rows may be correlated. Give a vector with a
#'   label for each row, a list of such vectors for multiway clustering, or a formula such as
#'   `~ firm + year`.
#' @param vcov `NULL` for the model's own errors; a string from `"HC0"` to `"HC3"`; or clusters, as
#'   for `cluster`.
#' @param correlation Flag: whether to give the correlations of the estimates too.
#' @param parm Names or positions of coefficients; by default all.
#' @param level Number between 0 and 1: the coverage of the intervals.
#' @param method String. `"wald"` intervals are symmetric, and match the tests of `summary()`.
#'   `"profile"` gives those of the profile likelihood, which `confint()` gives for a `glm`.
#' @param test String or `NULL`. `"LRT"` (or `"Chisq"`), `"F"`, `"Rao"`, `"Cp"` and `"none"` are as
#'   in [anova.glm()], and for a single fit they add the terms in order. They need a family with a
#'   likelihood and no penalty. For such fits the default is `"LRT"`, or `"F"` if the dispersion is
#'   estimated. For other fits the default is `"Wald"`, which tests each term given all the others.
#' @param ... For `anova()`, more fits to the same rows, nested and in order of size. Elsewhere,
#'   anything here gives a warning.
#' @return The methods return what they do for a `glm`. `summary()` returns a list with the table
#'   `coefficients`, the effective degrees of freedom `edf`, the other fields of [summary.glm()],
#'   and the fields of the fit.
#' @examples
#' fit <- scrn_glm(case ~ education + induced + spontaneous, infert, binomial)
#' confint(fit, method = "profile")
#' AIC(fit)
#' anova(fit)
#'
#' # Each chick was weighed several times, so cluster the errors by chick.
#' growth <- scrn_glm(weight ~ Time + Diet, ChickWeight, gaussian)
#' summary(growth, cluster = ~Chick)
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
