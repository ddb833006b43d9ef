# Wald tests of terms and of nested fits.

# For the chosen coefficients all being zero: their number, and the statistic.
wald_statistic <- function(fit, covariance, chosen) {
  estimated <- !is.na(fit$coefficients)
  chosen <- chosen & estimated
  block <- covariance[chosen[estimated], chosen[estimated], drop = FALSE]
  if (!any(chosen) || anyNA(block)) {
    return(c(sum(chosen), NA))
  }
  z <- fit$coefficients[chosen] / sqrt(diag(block))
  inverse <- definite_inverse(block / tcrossprod(sqrt(diag(block))))
  c(sum(chosen), if (is.null(inverse)) NA else sum(z * (inverse %*% z)))
}

# `df` is that of the covariance: where it is finite, the test is an F test.
wald_table <- function(tests, labels, df) {
  count <- tests[1L, ]
  table <- if (identical(df, Inf)) {
    list(Chisq = tests[2L, ], "Pr(>Chi)" = pchisq(tests[2L, ], count, lower.tail = FALSE))
  } else {
    list(F = tests[2L, ] / count, "Pr(>F)" = pf(tests[2L, ] / count, count, df, lower.tail = FALSE))
  }
  data.frame(Df = count, table, row.names = labels, check.names = FALSE)
}

wald_by_term <- function(fit, dispersion = NULL) {
  layout <- term_layout(fit)
  inference <- fit_inference(fit, dispersion)
  covariance <- covariance_of(inference)
  tests <- vapply(seq_along(layout$labels), function(term) {
    wald_statistic(fit, covariance, c(if (fit$intercept) FALSE, layout$assign == term))
  }, numeric(2L))
  wald_table(tests, layout$labels, inference$df)
}

# Names that were made up from positions, or that repeat, do not say which column is which.
has_own_names <- function(fit) {
  given <- fit$columns$names
  length(given) == fit$columns$p && isTRUE(all(nzchar(given, TRUE))) && !anyDuplicated(given)
}

# A label for each coefficient that depends on its column's values alone.
column_prints <- function(fit) {
  x <- design_of(fit)
  probe <- sin(seq_len(nrow(x)))
  sums <- vapply(seq_len(ncol(x)), function(j) sum(probe * as.matrix(x[, j, drop = FALSE])), 0)
  make.unique(sprintf("%a", c(if (fit$intercept) sum(probe), sums)))
}

wald_by_model <- function(fits, dispersion = NULL) {
  by_name <- all(vapply(fits, has_own_names, NA))
  labels <- lapply(fits, if (by_name) function(fit) names(fit$coefficients) else column_prints)
  inferences <- lapply(fits, fit_inference, dispersion)
  pairs <- lapply(seq_along(fits)[-1L], function(i) (i - 1:0)[order(lengths(labels[i - 1:0]))])
  tests <- vapply(pairs, function(pair) {
    if (!all(labels[[pair[1L]]] %in% labels[[pair[2L]]])) {
      abort_argument("...", "must be nested: one fit's coefficients must be among the other's.")
    }
    extra <- !labels[[pair[2L]]] %in% labels[[pair[1L]]]
    wald_statistic(fits[[pair[2L]]], covariance_of(inferences[[pair[2L]]]), extra)
  }, numeric(2L))
  wald_table(cbind(NA, tests), seq_along(fits), min(vapply(inferences, `[[`, 0, "df")))
}
