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
  if (is.null(need_rows(x)$recipe)) x$x <- as.matrix(x$x) else x$recipe$sparse <- FALSE
  NextMethod()
}

#' @exportS3Method sandwich::vcovBS
vcovBS.scrn_fit <- function(x, cluster = NULL, R = 250, start = FALSE, ..., fix = FALSE,
                            use = "pairwise.complete.obs", applyfun = lapply) {
  warn_ignored(...)
  design <- design_of(x)
  start <- if (check_flag(start, "start")) replace(x$coefficients, is.na(x$coefficients), 0)
  resample <- function(groups) {
    rows <- unlist(groups[sample.int(length(groups), replace = TRUE)], use.names = FALSE)
    weights <- prior_weights(x) * tabulate(rows, length(x$y))
    # A resample can lack a class.
    tryCatch(
      refit(x, design, column_factors(x), prior.weights = weights, start = start)$coefficients,
      scrn_error_argument = function(e) NA * x$coefficients
    )
  }
  clusters <- bootstrap_clusters(x, cluster %||% attr(x, "cluster"))
  total <- 0
  # Several ways of clustering combine by inclusion and exclusion.
  for (size in seq_along(clusters)) {
    for (ways in utils::combn(length(clusters), size, simplify = FALSE)) {
      labels <- if (size == 1L) clusters[[ways]] else do.call(paste, c(clusters[ways], sep = "_"))
      groups <- split(seq_along(labels), labels, drop = TRUE)
      draws <- applyfun(seq_len(check_count(R, "R", 2L)), function(i) resample(groups))
      total <- total - (-1)^size * cov(do.call(rbind, draws), use = use)
    }
  }
  if (check_flag(fix, "fix")) {
    spectrum <- eigen(total, symmetric = TRUE)
    total[] <- spectrum$vectors %*% (pmax(spectrum$values, 0) * t(spectrum$vectors))
  }
  total
}

bootstrap_clusters <- function(fit, cluster) {
  n <- length(fit$y)
  if (inherits(cluster, "formula")) {
    expanded <- expand.model.frame(fit, cluster, na.expand = TRUE)
    cluster <- model.frame(cluster, expanded, na.action = na.pass)
  }
  cluster <- as.data.frame(cluster %||% seq_len(n))
  if (nrow(cluster) > n && length(fit$na.action) > 0L) {
    cluster <- cluster[-fit$na.action, , drop = FALSE]
  }
  if (nrow(cluster) != n || anyNA(cluster)) {
    abort_argument("cluster", "must have a value for each of ", count_of(n, "row"), ", and no NA.")
  }
  cluster
}

# As for a glm, these use the normal distribution, unless the covariance is a small-sample one.
test_df <- function(fit) if (is_robust(family_of(fit))) fit_inference(fit)$df else Inf

#' @exportS3Method lmtest::coeftest
coeftest.scrn_fit <- function(x, vcov. = NULL, df = test_df(x), ...) {
  lmtest::coeftest.default(x, vcov. = vcov., df = df, ...)
}

#' @exportS3Method lmtest::coefci
coefci.scrn_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = test_df(x), ...) {
  lmtest::coefci.default(x, parm = parm, level = level, vcov. = vcov., df = df, ...)
}
# nolint end
