#' @rdname scrn_fit-inference
#' @export
anova.scrn_fit <- function(object, ..., test = NULL, dispersion = NULL, cluster = NULL,
                           vcov = NULL) {
  fits <- list(object, ...)
  if (!all(vapply(fits, inherits, NA, "scrn_fit"))) {
    abort_argument(
      "...", "must be fits from scrn_glm() or scrn_fit(). To compare one with a ",
      "glm, convert it with as_glm()."
    )
  }
  fits <- unname(lapply(fits, check_format))
  sandwich <- as_sandwich(vcov, cluster)
  test <- anova_test(fits, test_for_sandwich(test, sandwich), dispersion)
  several <- length(fits) > 1L
  if (several) check_comparable(fits)
  table <- if (test != "Wald") {
    deviance_analysis(fits, test, dispersion)
  } else if (several) {
    wald_by_model(fits, dispersion, sandwich)
  } else {
    wald_by_term(fits[[1L]], dispersion, sandwich)
  }
  as_anova(table, c(
    if (test == "Wald") "Wald tests\n" else "Analysis of Deviance Table\n", penalty_caveat(fits),
    sandwich_note(sandwich),
    if (several) paste0("Model ", seq_along(fits), ": ", vapply(fits, model_label, "")),
    if (!several) {
      if (test == "Wald") "Each term given all the others\n" else "Terms added in order\n"
    }
  ))
}

anova_test <- function(fits, test, dispersion) {
  if (isFALSE(test)) test <- "none"
  if (is.null(test) && !all(vapply(fits, has_likelihood_tests, NA))) test <- "Wald"
  test <- test %||% if (is.na(dispersion %||% family_of(fits[[1L]])$dispersion)) "F" else "LRT"
  # "C" meant "Chisq" before there was "Cp".
  if (identical(test, "C")) test <- "Chisq"
  test <- check_choice(test, "test", c("LRT", "Chisq", "Wald", "F", "Rao", "Cp", "none"))
  if (test != "Wald") lapply(fits, need_likelihood_tests, "An analysis of deviance")
  test
}

check_comparable <- function(fits) {
  on_shards <- any(vapply(fits, function(fit) !is.null(fit$shards), NA))
  rows <- function(fit) {
    if (on_shards) fit$totals else list(unname(fit$y), prior_weights(fit))
  }
  # Deviances under different links are on one scale, and so are a family's and its quasi form's.
  distribution <- function(fit) {
    family <- family_of(fit)
    name <- if (is.null(family$likelihood)) family$title else family$object()$family
    sub("^quasi(.)", "\\1", name)
  }
  for (fit in fits[-1L]) {
    same <- isTRUE(all.equal(rows(fit), rows(fits[[1L]]), tolerance = 1e-14))
    if (!same || distribution(fit) != distribution(fits[[1L]])) {
      abort_argument("...", "must be fits of one family to the same responses and weights.")
    }
  }
}

deviance_analysis <- function(fits, test, dispersion) {
  several <- length(fits) > 1L
  steps <- if (several) model_steps(fits, test == "Rao") else term_steps(fits[[1L]], test == "Rao")
  table <- data.frame(
    Df = c(NA, -diff(steps$df)), Deviance = c(NA, -diff(steps$deviance)), "Resid. Df" = steps$df,
    "Resid. Dev" = steps$deviance, row.names = steps$labels, check.names = FALSE
  )
  if (several) table <- table[c(3L, 4L, 1L, 2L)] else table$Deviance <- pmax(table$Deviance, 0)
  if (test == "Rao") table$Rao <- c(NA, steps$score)
  if (test == "none") {
    return(table)
  }
  largest <- fits[[if (several) which.min(steps$df) else 1L]]
  spread <- test_dispersion(largest, dispersion, test)
  stat.anova(table, test, spread$dispersion, spread$df, count_rows(largest))
}

model_steps <- function(fits, with_score) {
  df <- vapply(fits, df.residual, 0)
  score <- function(i) {
    pair <- fits[(i - 1:0)[order(-df[i - 1:0])]]
    sign(df[i - 1L] - df[i]) * score_statistic(need_rows(pair[[1L]]), design_of(pair[[2L]]))
  }
  list(
    df = df, deviance = vapply(fits, deviance, 0), labels = seq_along(fits),
    score = if (with_score) vapply(seq_along(fits)[-1L], score, 0)
  )
}

term_steps <- function(fit, with_score) {
  layout <- term_layout(fit)
  x <- if (is.null(fit$shards) || with_score) design_of(fit) else shards_of(fit)
  steps <- vapply(seq_along(layout$labels), function(term) {
    smaller <- refit_columns(fit, x, layout$assign < term)
    score <- if (with_score) score_statistic(smaller, x[, layout$assign <= term, drop = FALSE])
    c(smaller$df.residual, smaller$deviance, score %||% NA)
  }, numeric(3L))
  list(
    df = c(steps[1L, ], df.residual(fit)), deviance = c(steps[2L, ], deviance(fit)),
    score = steps[3L, ], labels = c("NULL", layout$labels)
  )
}
