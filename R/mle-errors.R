# A fit's scores, and its covariance with or without clusters.

# The derivatives of each row's weighted log-density, in each parameter and threshold.
predictor_scores <- function(fit, model) {
  z <- predictor_values(model$rows, fit$layout, fit$coefficients, model$family)
  slope <- terms_at(model, z, fit$units)$slope %||% (NA * z)
  if (model$family$has_thresholds) {
    class <- class_numbers(model$rows)
    cuts <- seq_len(ncol(z) - 1L)
    slope <- cbind(
      slope[, 1L],
      slope[, 2L] * outer(class, cuts, `==`) + slope[, 3L] * outer(class - 1L, cuts, `==`)
    )
  }
  `dimnames<-`(-slope, list(row.names(fit$model), colnames(z)))
}

# The same in each coefficient that is not NA.
coefficient_scores <- function(fit) {
  model <- checked_model(fit)
  scores <- predictor_scores(fit, model)
  estimated <- which(!is.na(fit$coefficients))
  columns <- lapply(split(estimated, fit$layout$predictor[estimated]), function(own) {
    scores[, fit$layout$predictor[own[1L]]] * parameter_matrix(model$rows, fit$layout, own)
  })
  `dimnames<-`(do.call(cbind, columns), list(rownames(scores), names(estimated)))
}

# `vcov` may hold the clusters too, as for the other fits.
likelihood_clusters <- function(fit, cluster, vcov) {
  sandwich <- if (is.function(vcov)) list() else as_sandwich(vcov, cluster)
  cluster <- sandwich$cluster
  if (!is.null(sandwich) && is.null(cluster)) {
    abort_argument(
      "vcov", "needs clusters for a fit of scrn_mle(). For robust errors without them, use ",
      "sandwich::sandwich()."
    )
  }
  if (!is.null(sandwich) && sandwich$type != "HC0") {
    abort_argument("vcov", "must be \"HC0\" or clusters for a fit of scrn_mle().")
  }
  if (!is.null(cluster)) {
    fit$y <- seq_len(nrow(fit$model))
    fit$model[names(fit$matrices)] <- NULL
    fit_clusters(fit, cluster)
  }
}

likelihood_bread <- function(fit) {
  if (is.null(fit$covariance)) {
    abort(
      "size", "With more than ", count_of(most_checked_columns, "coefficient"),
      " there are no standard errors."
    )
  }
  labels <- names(which(!is.na(fit$coefficients)))
  `dimnames<-`(fit$bread %||% fit$covariance, list(labels, labels))
}

# `ways` are those of fit_clusters(), or NULL.
likelihood_covariance <- function(fit, ways, complete) {
  covariance <- likelihood_bread(fit)
  if (is.null(ways)) {
    covariance[] <- fit$covariance
  } else {
    known <- !is.na(diag(covariance))
    effects <- coefficient_scores(fit)[, known, drop = FALSE] %*% covariance[known, known]
    covariance[known, known] <- clustered_products(effects, ways, fit$prior.weights)
  }
  if (!complete) {
    return(covariance)
  }
  at <- replace(cumsum(!is.na(fit$coefficients)), is.na(fit$coefficients), NA)
  `dimnames<-`(covariance[at, at, drop = FALSE], rep(list(names(fit$coefficients)), 2L))
}

# Each set of G clusters has the usual factor G / (G - 1).
clustered_products <- function(effects, ways, weights) {
  Reduce(`+`, lapply(cluster_sets(lapply(ways, list)), function(set) {
    group <- groups_by_value(set$keys)
    count <- length(unique(if (is.null(weights)) group else group[weights > 0]))
    if (count < 2L) abort_argument("cluster", "must have at least two groups.")
    set$sign * count / (count - 1) * weighted_gram(rowsum(effects, group))
  }))
}
