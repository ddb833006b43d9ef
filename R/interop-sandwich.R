# Methods for the generics of sandwich and lmtest, registered when they are loaded.
# nolint start: object_name_linter, object_length_linter. lintr cannot see their generics.

# For a glm, sandwich divides the scores by this and multiplies the bread by it.
score_dispersion <- function(fit, family) {
  if (!is.na(family$dispersion) || startsWith(fit$family, "Negative Binomial")) {
    return(1)
  }
  weights <- working_weights(fit, family)
  sum(weigh(weights, working_residuals(fit, family))^2) / sum(weights)
}

#' @exportS3Method sandwich::estfun
estfun.scrn_fit <- function(x, ...) {
  family <- family_of(need_rows(x))
  slope <- weigh(fitting_weights(x), family$slope(x$linear.predictors, x$y, fit_shape(x)))
  check_dense_fits(length(slope), length(x$coefficients), "x", "Use vcov(fit, vcov = ).")
  design <- as.matrix(estimated_columns(x, model.matrix(x)))[, , drop = FALSE]
  naresid(x$na.action, -slope / score_dispersion(x, family) * design)
}

#' @exportS3Method sandwich::bread
bread.scrn_fit <- function(x, ...) {
  length(need_rows(x)$y) * score_dispersion(x, family_of(x)) * bread_of(fit_inference(x))
}

# Its meat needs a dense design.
#' @exportS3Method sandwich::vcovHC
vcovHC.scrn_fit <- function(x, ...) {
  check_dense_fits(count_rows(x), length(x$coefficients), "x", "Use vcov(fit, vcov = ).")
  if (is.null(need_rows(x)$recipe)) x$x <- as.matrix(x$x) else x$recipe$sparse <- FALSE
  NextMethod()
}

#' @exportS3Method sandwich::vcovBS
vcovBS.scrn_fit <- function(x, cluster = NULL, R = 250, start = FALSE, ..., fix = FALSE,
                            use = "pairwise.complete.obs", applyfun = NULL, cores = NULL,
                            type = c("xy", "jackknife", "fractional")) {
  warn_ignored(...)
  type <- check_choice(type, "type", c("xy", "jackknife", "fractional"))
  cores <- if (.Platform$OS.type == "unix") check_count(cores %||% 1L, "cores") else 1L
  applyfun <- check_function(applyfun, "applyfun") %||% function(...) {
    parallel::mclapply(..., mc.cores = cores)
  }
  design <- design_of(x)
  start <- if (check_flag(start, "start")) replace(x$coefficients, is.na(x$coefficients), 0)
  # Of the fit that counts each row so many times. A resample can lack a class.
  estimates <- function(counts) {
    weights <- prior_weights(x) * counts
    tryCatch(
      refit(x, design, column_factors(x), prior.weights = weights, start = start)$coefficients,
      scrn_error_argument = function(e) NA * x$coefficients
    )
  }
  total <- 0
  ways <- fit_clusters(x, cluster %||% attr(x, "cluster") %||% seq_along(x$y))
  for (way in cluster_sets(lapply(ways, list))) {
    # In sandwich's order, so that one seed gives its draws.
    group <- as.integer(factor(Reduce(function(a, b) paste(a, b, sep = "_"), way$keys)))
    count <- if (type == "jackknife") max(group) else check_count(R, "R", 2L)
    draws <- applyfun(seq_len(count), function(i) estimates(resampled(type, max(group), i)[group]))
    spread <- cov(do.call(rbind, draws), use = use)
    total <- total + way$sign * spread * if (type == "jackknife") (count - 1)^2 / count else 1
  }
  if (check_flag(fix, "fix")) {
    spectrum <- eigen(total, symmetric = TRUE)
    total[] <- spectrum$vectors %*% (pmax(spectrum$values, 0) * t(spectrum$vectors))
  }
  total
}

# How often each of so many clusters counts in draw i.
resampled <- function(type, clusters, i) {
  switch(type,
    xy = tabulate(sample.int(clusters, replace = TRUE), clusters),
    jackknife = as.double(seq_len(clusters) != i),
    fractional = clusters * prop.table(rexp(clusters))
  )
}

# As for a glm, these use the normal distribution, unless the covariance is a small-sample one.
test_df <- function(fit) {
  if (is_robust(family_of(fit))) fit_inference(fit, whole = FALSE)$df else Inf
}

# With many coefficients, lmtest's own methods would form a large covariance for its diagonal.
#' @exportS3Method lmtest::coeftest
coeftest.scrn_fit <- function(x, vcov. = NULL, df = test_df(x), ...) {
  if (!is.null(vcov.) || length(x$coefficients) <= fewest_eliminated) {
    return(lmtest::coeftest.default(x, vcov. = vcov., df = df, ...))
  }
  df <- df %||% df.residual(x)
  is_t <- is.finite(df) && df > 0
  se <- errors_of(x)$se
  structure(coefficient_table(x$coefficients, list(se = se, df = if (is_t) df else Inf)),
    class = "coeftest", method = paste(if (is_t) "t" else "z", "test of coefficients"), df = df,
    nobs = x$nobs, logLik = if (!is.null(family_of(x)$likelihood)) logLik(x)
  )
}

#' @exportS3Method lmtest::coefci
coefci.scrn_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = test_df(x), ...) {
  if (!is.null(vcov.) || length(x$coefficients) <= fewest_eliminated) {
    return(lmtest::coefci.default(x, parm = parm, level = level, vcov. = vcov., df = df, ...))
  }
  chosen <- chosen_coefficients(x, parm %||% TRUE)
  df <- df %||% df.residual(x)
  wald_intervals(x, chosen, errors_of(x, chosen)$se, level, if (df > 0) df else Inf)
}

# As for a glm, the default is an F test.
#' @exportS3Method lmtest::waldtest
waldtest.scrn_glm <- function(object, ..., test = NULL) {
  test <- test %||% if (has_likelihood_tests(object)) "F" else "Chisq"
  if (...length() > 0L) {
    return(lmtest::waldtest.default(object, ..., test = test))
  }
  lmtest::waldtest.default(object, if (object$intercept) . ~ 1 else . ~ 0, test = test)
}
# nolint end
