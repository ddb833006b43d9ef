# Wald tests of terms and of nested fits.

# For the chosen coefficients all being zero: their number, and the statistic.
wald_statistic <- function(fit, inference, chosen) {
  estimated <- !is.na(fit$coefficients)
  columns <- which(chosen[estimated])
  count <- length(columns)
  # The scores of G clusters span at most G - 1 directions.
  if (any(count == 0L, count >= inference$clusters, inference$free & chosen[estimated])) {
    return(c(count, NA))
  }
  b <- fit$coefficients[chosen & estimated]
  eliminated <- if (is.list(inference$unscaled)) inference$inverse$apart
  if (length(eliminated) > 0L && all(eliminated[columns]) && count > sum(!eliminated)) {
    return(c(count, large_wald_statistic(b, inference, columns)))
  }
  block <- covariance_block(inference, columns)
  root <- if (isTRUE(all(diag(block) > 0))) sqrt(diag(block))
  inverse <- if (!is.null(root)) definite_inverse(block / tcrossprod(root))
  c(count, if (is.null(inverse)) NA else sum(b / root * (inverse %*% (b / root))))
}

# For the levels of a large factor, whose covariance is a diagonal plus a few columns: by Woodbury's
# identity.
large_wald_statistic <- function(b, inference, columns) {
  m <- as_low_rank(inference$unscaled)
  diagonal <- m$diagonal[columns]
  if (!all(diagonal > 0)) {
    return(NA)
  }
  x <- b / drop_intercept(inference$scaling, inference$scaling$multiplier)[columns]
  left <- m$left[columns, , drop = FALSE] / diagonal
  right <- m$right[columns, , drop = FALSE]
  inner <- add_diagonal(cross(t(right), t(left)), rep(1, ncol(left)))
  shared <- if (ncol(left) > 0L) solve(inner, crossprod(right, x / diagonal), tol = 0)
  (sum(x^2 / diagonal) - sum(crossprod(left, x) * shared)) / inference$scale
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

wald_by_term <- function(fit, dispersion = NULL, sandwich = NULL, labels = layout$labels) {
  layout <- term_layout(fit)
  inference <- fit_errors(fit, dispersion, sandwich, integer())
  tests <- vapply(match(labels, layout$labels), function(term) {
    wald_statistic(fit, inference, c(if (fit$intercept) FALSE, layout$assign == term))
  }, numeric(2L))
  wald_table(tests, labels, inference$df)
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

wald_by_model <- function(fits, dispersion = NULL, sandwich = NULL) {
  by_name <- all(vapply(fits, has_own_names, NA))
  labels <- lapply(fits, if (by_name) function(fit) names(fit$coefficients) else column_prints)
  inferences <- lapply(fits, fit_errors, dispersion, sandwich, integer())
  pairs <- lapply(seq_along(fits)[-1L], function(i) (i - 1:0)[order(lengths(labels[i - 1:0]))])
  tests <- vapply(pairs, function(pair) {
    if (!all(labels[[pair[1L]]] %in% labels[[pair[2L]]])) {
      abort_argument("...", "must be nested: one fit's coefficients must be among the other's.")
    }
    extra <- !labels[[pair[2L]]] %in% labels[[pair[1L]]]
    wald_statistic(fits[[pair[2L]]], inferences[[pair[2L]]], extra)
  }, numeric(2L))
  wald_table(cbind(NA, tests), seq_along(fits), min(vapply(inferences, `[[`, 0, "df")))
}
