# Each term's part in the predictions.

# `rows` is NULL for the training rows, and `inference` for no standard errors.
predict_terms <- function(fit, rows, terms, inference, pad) {
  layout <- term_layout(fit)
  chosen <- setNames(seq_along(layout$labels), layout$labels)
  if (!is.null(terms)) chosen <- chosen[terms]
  if (anyNA(chosen)) abort_argument("terms", "must be among ", enumerate(layout$labels, "`"), ".")
  training <- design_of(fit)
  x <- rows$x %||% training
  labels <- if (is.null(rows)) names(fit$linear.predictors) %||% rownames(x) else rows$names
  check_dense_fits(nrow(x), length(chosen), "terms", "Choose fewer.")
  machine <- machine_settings()
  center <- .Call(C_column_moments, training, NULL, machine)$mean * fit$intercept
  slopes <- without_first(fit$coefficients, fit$intercept)
  place <- cumsum(!is.na(slopes)) + fit$intercept
  # f() gets the term's own columns as a part, and a scaling that centres them.
  by_term <- function(f) {
    parts <- vapply(chosen, function(term) {
      j <- which(layout$assign == term & !is.na(slopes))
      part <- new_part(as_numeric_matrix(x[, j, drop = FALSE], "newdata"), NULL, NULL, NULL)
      scaling <- c(plain_scaling(length(j), machine), list(center = center[j]))
      in_given_order(part, f(part, scaling, j))
    }, numeric(nrow(x)))
    parts <- matrix(parts, nrow(x), dimnames = list(labels, names(chosen)))
    parts[if (is_design(x)) x$incomplete, ] <- NA
    pad(parts)
  }
  constant <- if (fit$intercept) sum(fit$coefficients * c(1, center), na.rm = TRUE) else 0
  values <- by_term(function(part, scaling, j) part_predict(part, scaling, c(0, unname(slopes[j]))))
  list(
    fit = structure(values, constant = constant),
    se.fit = if (!is.null(inference)) {
      by_term(function(part, scaling, j) sqrt(term_variances(inference, part, scaling, place[j])))
    }
  )
}

# A large term has few distinct rows or many columns, so it goes by rows where those are fewer.
term_variances <- function(inference, part, scaling, columns) {
  x <- part$rows$x
  kind <- groups_by_value(list(in_given_order(
    part, part_predict(part, scaling, c(0, generic_direction(length(columns))))
  )))
  first <- which(!duplicated(kind))
  if (length(first) >= length(columns)) {
    block <- with_empty_border(covariance_block(inference, columns))
    return(pmax(part_forms(part, scaling, block), 0))
  }
  multiplier <- drop_intercept(inference$scaling, inference$scaling$multiplier)
  variances <- variances_along(inference, length(first), function(k) {
    v <- matrix(0, length(multiplier), length(k))
    v[columns, ] <- t(as.matrix(x[first[k], , drop = FALSE])) - scaling$center
    multiplier * v
  })
  if (any(rep_len(inference$free, length(multiplier))[columns])) variances[] <- NA
  in_stored_order(part, pmax(variances, 0)[kind])
}
