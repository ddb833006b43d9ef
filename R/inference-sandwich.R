# Standard errors for unequal variances, and for rows that are independent only between clusters.

hc_types <- paste0("HC", 0:3)

# What the arguments `vcov` and `cluster` ask for: NULL for the fit's own errors, or a `type` and
# any `cluster`.
as_sandwich <- function(vcov, cluster) {
  if (is.null(vcov)) {
    return(if (!is.null(cluster)) list(type = "HC0", cluster = cluster))
  }
  if (is.function(vcov) || (is.matrix(vcov) && nrow(vcov) == ncol(vcov))) {
    abort_argument("vcov", "must be one of ", enumerate(hc_types, "\""), ", or clusters.")
  }
  if (!is_string(vcov)) {
    if (!is.null(cluster)) {
      abort_argument("cluster", "is given in `vcov` too. Give the clusters only once.")
    }
    return(list(type = "HC0", cluster = vcov))
  }
  if (!grepl("^H(C|$)", toupper(vcov))) {
    abort_argument(
      "vcov", "must be one of ", enumerate(hc_types, "\""), ", not ", describe(vcov),
      ". To cluster by a variable, give a formula such as ~", vcov, "."
    )
  }
  type <- check_choice(sub("^HC$", "HC0", toupper(vcov)), "vcov", hc_types)
  if (!is.null(cluster) && !type %in% hc_types[1:2]) {
    abort_argument("vcov", "must be \"HC0\" or \"HC1\" with a `cluster`.")
  }
  list(type = type, cluster = cluster)
}

# The same with its clusters found, for several uses. Shards find their own.
settled_sandwich <- function(fit, sandwich) {
  if (!is.null(sandwich$cluster) && is.null(fit$shards)) {
    sandwich$cluster <- fit_clusters(fit, sandwich$cluster)
  }
  sandwich
}

# The fit's dataset, whose parts hold their rows' scores and working weights.
scored_rows <- function(fit) {
  estimated <- !is.na(fit$coefficients)
  if (is.null(fit$shards)) {
    data <- problem_of(fit)$data
  } else {
    if (identical(fit$weight_type, "precision") || (fit$n_excluded > 0L && is.null(fit$cutoff))) {
      abort(
        "unsupported", "The shards no longer hold the precision weights or the excluded rows that ",
        "these standard errors need. Leave out `vcov` and `cluster`."
      )
    }
    source <- list(x = take_columns(shards_of(fit), without_first(estimated, fit$intercept)))
    data <- as_dataset(source, as_lenient(family_of(fit)), NULL)
  }
  model <- c(.subset(spec_of(fit), c("scale", "taper", "cutoff")), data["machine"])
  coefficients <- pad_intercept(fit, unname(fit$coefficients[estimated]))
  over_parts(data, part_set_scores, model, data$family, coefficients)
  data
}

part_set_scores <- function(part, model, family, coefficients) {
  z <- part_predict(part, plain_scaling(length(coefficients) - 1L, model$machine), coefficients)
  shape <- loss_shape(model, part$rows$stretch)
  part$scores <- list(z = z, shape = shape, values = weigh(
    part_weights(part), family$slope(z, part$rows$y, shape)
  ))
  NULL
}

# An inference's scaling, as sums over the rows of a dataset take it.
summing_scaling <- function(inference, data) {
  eliminated <- if (!is.matrix(inference$inverse)) {
    pad_intercept(inference$scaling, inference$inverse$apart)
  }
  c(
    inference$scaling,
    list(machine = data$machine, eliminated = if (!is.null(eliminated)) as.integer(eliminated))
  )
}

# The `unscaled` covariance of White's estimator, or of one of MacKinnon and White's (1985).
unequal_variances <- function(fit, inference, type) {
  data <- scored_rows(fit)
  power <- max(match(type, hc_types) - 2L, 0L)
  working <- if (power > 0L) inference
  if (power > 0L && is.null(data$family$likelihood)) {
    working <- fit_inference(need_rows(fit), working = TRUE, whole = FALSE)
  }
  if (power > 0L) {
    alone <- sum_over_parts(
      data, part_inflate_scores, summing_scaling(working, data), working$inverse, data$family, power
    )
    if (alone > 0) {
      warn(
        "leverage", type, " is not defined for rows with a leverage of 1, and leaves out ",
        count_of(alone, "such row"), ". Standard errors are too small for coefficients that ",
        "only such rows determine."
      )
    }
  }
  scaling <- summing_scaling(inference, data)
  meat <- as_information(sum_over_parts(data, part_meat, scaling), scaling)
  if (type == "HC1") meat <- scaled_by(meat, fit$nobs / (fit$nobs - inference$edf))
  times(times(inference$inverse, meat), inference$inverse)
}

# A leverage this near to 1 is 1 but for rounding, which would otherwise be divided by.
leverage_slack <- 1e-10

# Divides each squared score by a power of 1 less its leverage, and counts those where that is zero.
part_inflate_scores <- function(part, scaling, inverse, family, power) {
  scores <- part$scores
  weights <- weigh(part_weights(part), family$working_weight(scores$z, part$rows$y, scores$shape))
  left <- 1 - weigh(weights, part_quadratic(part, scaling, inverse))
  alone <- left < leverage_slack
  part$scores$values <- scores$values / replace(left, alone, Inf)^(power / 2)
  sum(alone)
}

part_meat <- function(part, scaling) part_gram(part, scaling, part$scores$values^2)

# The numbers of `clusters` in each way, and a function `along(v, diagonal)`; see fit_errors().
#
# A cluster's scores, times the inverse Hessian, are what it adds to the estimates. Those are summed
# row by row for the directions that are wanted, so neither the scores nor a design is formed. Each
# set of G clusters has the usual factor G / (G - 1).
clustered_variances <- function(fit, inference, sandwich) {
  data <- scored_rows(fit)
  sets <- set_clusters(fit, data, sandwich$cluster)
  counts <- vapply(sets, `[[`, 0, "count")
  factor <- if (sandwich$type == "HC1") (fit$nobs - 1) / (fit$nobs - inference$edf) else 1
  along <- function(v, diagonal = FALSE) {
    check_dense_fits(max(counts), ncol(v), "cluster", "Use summary(), which does not need it.")
    bread <- columns_from_scaled(inference$scaling, times_plain(inference$inverse, v))
    if (!inference$scaling$intercept) bread <- rbind(0, bread)
    Reduce(`+`, lapply(seq_along(sets), function(k) {
      sums <- t(do.call(cbind, over_parts(data, part_cluster_sums, data["machine"], k, bread)))
      if (sets[[k]]$is_split) sums <- rowsum(sums, sets[[k]]$group)
      products <- if (diagonal) colSums(sums^2) else weighted_gram(sums)
      sets[[k]]$sign * factor * counts[k] / (counts[k] - 1) * products
    }))
  }
  list(along = along, clusters = counts[seq_len(log2(length(sets) + 1))], groups = max(counts))
}

part_cluster_sums <- function(part, request, set, coefficients) {
  set <- part$clusters[[set]]
  .Call(
    C_rows_group_sums, c(part$rows, plain_scaling(nrow(coefficients) - 1L, NULL)),
    list(
      group = set$group, groups = length(set$has_weight), u = part$scores$values,
      coefficients = coefficients
    ), request$machine
  )
}
