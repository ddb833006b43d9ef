# Standard errors for rows that are independent only between clusters.
#
# A cluster's scores, times the inverse Hessian, are what it adds to the estimates. Those are summed
# row by row for the coefficients that are wanted, so neither the scores nor a design is formed.

# A list of vectors with a label for each of the fit's rows.
fit_clusters <- function(fit, cluster) {
  n <- length(fit$y)
  if (inherits(cluster, "formula")) cluster <- cluster_frame(fit, cluster)
  if (is.matrix(cluster)) cluster <- as.data.frame(cluster)
  lapply(if (is.list(cluster)) cluster else list(cluster), function(labels) {
    if (length(labels) > n && length(fit$na.action) > 0L) labels <- labels[-fit$na.action]
    if (length(labels) != n || anyNA(labels) || !is.atomic(labels)) {
      abort_argument("cluster", "must have a value, not NA, for each of ", count_of(n, "row"), ".")
    }
    labels
  })
}

# The same, found once for several uses. Shards find their own.
settled_clusters <- function(fit, cluster) {
  if (is.null(cluster) || !is.null(fit$shards)) cluster else fit_clusters(fit, cluster)
}

# With the response beside them, the clusters' rows get the names that the model's had.
cluster_frame <- function(fit, cluster) {
  if (is.null(fit$recipe)) abort_argument("cluster", "can be a formula only if the model is one.")
  both <- call("~", fit$terms[[2L]], cluster[[length(cluster)]])
  # The response is found where the model's was, and the clusters where they were written.
  others <- Filter(function(name) exists(name, environment(cluster)), all.vars(cluster))
  env <- list2env(mget(others, environment(cluster), inherits = TRUE), NULL, environment(fit$terms))
  frame <- withCallingHandlers(
    model.frame(as.formula(both, env), current_data(fit), na.action = NULL),
    error = function(e) abort_argument("cluster", "cannot be evaluated: ", conditionMessage(e))
  )
  if (is.null(fit$call$subset)) {
    return(frame[-1L])
  }
  given <- row.names(frame)
  if (anyDuplicated(given)) abort_argument("cluster", "must be a vector if the rows' names repeat.")
  used <- row.names(fit$model)
  # A row that is taken again gets a suffix.
  frame[match(ifelse(used %in% given, used, sub("[.][0-9]+$", "", used)), given), -1L, drop = FALSE]
}

# The data frame that the call names, which may have gained columns, if its rows are still those of
# the fit. Otherwise the data that the fit keeps.
current_data <- function(fit) {
  kept <- fit[["data"]]
  now <- tryCatch(eval(fit$call$data, environment(fit$terms)), error = function(e) NULL)
  rows <- function(data) {
    list(attr(data, "row.names"), .subset(data, intersect(all.vars(fit$terms), names(kept))))
  }
  if (!is.list(kept) || (is.data.frame(now) && identical(rows(now), rows(kept)))) now else kept
}

# Several ways of clustering combine by inclusion and exclusion: the `labels` and `sign` of each.
cluster_ways <- function(clusters) {
  if (length(clusters) == 0L) abort_argument("cluster", "names no variable.")
  sets <- lapply(seq_along(clusters), utils::combn, x = length(clusters), simplify = FALSE)
  lapply(do.call(c, sets), function(set) {
    labels <- Reduce(function(a, b) paste(a, b, sep = "_\r"), clusters[set])
    list(labels = labels, sign = -(-1)^length(set))
  })
}

# The most numbers in the sums for one batch of coefficients.
most_cluster_sums <- 2e7

# For the `wanted` ones of the estimates: their `covariance`, or with `diagonal` their variances,
# with the usual factor G / (G - 1) for G clusters. `clusters` is the G of each variable.
clustered_covariance <- function(fit, inference, cluster, wanted, diagonal = FALSE) {
  data <- clustered_rows(fit, cluster)
  found <- over_parts(data, part_cluster_labels)
  ways <- lapply(seq_along(found[[1L]]), function(way) {
    each <- function(name) unlist(lapply(found, function(part) part[[way]][[name]]))
    count <- length(unique(each("labels")[each("has_weight")]))
    list(group = each("labels"), sign = each("sign")[1L], count = count)
  })
  counts <- vapply(ways, `[[`, 0, "count")
  if (min(counts) < 2) abort_argument("cluster", "must have at least two clusters with weight.")
  size <- length(wanted)
  if (diagonal) size <- max(most_cluster_sums %/% max(counts, length(inference$se)), 1)
  check_dense_fits(max(counts), size, "cluster", "summary() does without it.")
  batches <- lapply(split(wanted, (seq_along(wanted) - 1L) %/% size), function(columns) {
    bread <- bread_columns(inference, columns)
    Reduce(`+`, lapply(seq_along(ways), function(k) {
      sums <- t(do.call(cbind, over_parts(data, part_cluster_sums, data["machine"], k, bread)))
      if (length(found) > 1L) sums <- rowsum(sums, ways[[k]]$group)
      products <- if (diagonal) colSums(sums^2) else weighted_gram(sums)
      ways[[k]]$sign * counts[k] / (counts[k] - 1) * products
    }))
  })
  list(
    covariance = if (diagonal) unlist(batches, use.names = FALSE) else batches[[1L]],
    clusters = counts[seq_len(log2(length(ways) + 1))]
  )
}

# Some columns of the inverse Hessian in the user's units, with a place for the intercept.
bread_columns <- function(inference, columns) {
  basis <- inference$basis
  multiplier <- drop_intercept(basis, basis$multiplier)
  v <- matrix(0, length(multiplier), length(columns))
  v[cbind(columns, seq_along(columns))] <- multiplier[columns]
  if (basis$intercept && columns[1L] == 1L) v[, 1L] <- multiplier * c(1, -basis$center)
  bread <- columns_from_basis(basis, times_plain(inference$inverse, v))
  if (basis$intercept) bread else rbind(0, bread)
}

# The fit's dataset, whose parts hold their rows' scores and clusters.
clustered_rows <- function(fit, cluster) {
  estimated <- !is.na(fit$coefficients)
  if (is.null(fit$shards)) {
    data <- problem_of(fit)$data
    clusters <- unname(fit_clusters(fit, cluster))
  } else {
    shards <- shards_of(fit)
    clusters <- shard_clusters(fit, shards, cluster)
    source <- list(x = take_columns(shards, without_first(estimated, fit$intercept)))
    data <- as_dataset(source, as_lenient(family_of(fit)), NULL)
  }
  model <- c(.subset(spec_of(fit), c("scale", "taper", "cutoff")), data["machine"])
  coefficients <- pad_intercept(fit, unname(fit$coefficients[estimated]))
  over_parts(data, part_set_clusters, model, data$family, coefficients, clusters)
  data
}

# What a worker needs to find its rows' clusters.
shard_clusters <- function(fit, shards, cluster) {
  names <- if (inherits(cluster, "formula")) labels(terms(cluster, allowDotAsName = TRUE))
  if (is.null(shards$model) || length(names) == 0L || !all(names %in% shards$everywhere)) {
    abort_argument("cluster", "must be a formula that names columns of all the shards' frames.")
  }
  if (identical(fit$weight_type, "precision") || (fit$n_excluded > 0L && is.null(fit$cutoff))) {
    abort("unsupported", "This robust fit's scores depend on what its shards no longer hold.")
  }
  list(names = names, schema = agreed_schema(shards, names), model = shards$model)
}

part_find_clusters <- function(part, request) {
  model <- request$model
  frame <- suppressWarnings(shard_frame(model$call, agreed_frame(part, model$schema)))
  labels <- agreed_frame(part, request$schema)[as.integer(row.names(frame)), request$names, FALSE]
  if (anyNA(labels)) abort_argument("cluster", "must have no NA.")
  labels
}

part_set_clusters <- function(part, model, family, coefficients, clusters) {
  if (!is.null(part$frame)) clusters <- part_find_clusters(part, clusters)
  z <- part_predict(part, plain_basis(length(coefficients) - 1L, model$machine), coefficients)
  slope <- family$slope(z, part$rows$y, loss_shape(model, part$rows$stretch))
  ways <- lapply(cluster_ways(clusters), function(way) {
    values <- if (is.factor(way$labels)) as.integer(way$labels) else way$labels
    first <- !duplicated(values)
    group <- in_stored_order(part, match(values, values[first]))
    weighted <- if (is.null(part$rows$weights)) group else group[part$rows$weights > 0]
    list(
      group = group, sign = way$sign, labels = as.character(way$labels[first]),
      has_weight = tabulate(weighted, sum(first)) > 0L
    )
  })
  part$clusters <- list(scores = weigh(part_weights(part), slope), ways = ways)
  NULL
}

part_cluster_labels <- function(part) {
  lapply(part$clusters$ways, `[`, c("labels", "sign", "has_weight"))
}

part_cluster_sums <- function(part, request, way, coefficients) {
  way <- part$clusters$ways[[way]]
  .Call(
    C_rows_group_sums, c(part$rows, plain_basis(nrow(coefficients) - 1L, NULL)),
    list(
      group = way$group, groups = length(way$labels), u = part$clusters$scores,
      coefficients = coefficients
    ), request$machine
  )
}

# fit_inference(), with the `se` and `df` that any `cluster` gives, and the numbers of `clusters`.
fit_errors <- function(fit, dispersion = NULL, cluster = NULL, whole = TRUE) {
  if (is.null(cluster) || all(is.na(fit$coefficients))) {
    return(fit_inference(fit, dispersion, whole = whole))
  }
  inference <- fit_inference(fit, dispersion, whole = FALSE)
  wanted <- which(if (whole) !logical(length(inference$se)) else !in_long_terms(fit))
  found <- clustered_covariance(fit, inference, cluster, wanted, diagonal = TRUE)
  inference$se[] <- NA
  # Several ways of clustering can give a negative variance.
  inference$se[wanted] <- sqrt(replace(found$covariance, found$covariance < 0, NaN))
  inference$se[inference$free] <- NA
  if (!identical(inference$df, Inf)) inference$df <- min(found$clusters) - 1
  c(inference, found["clusters"])
}

fit_covariance <- function(fit, dispersion = NULL, cluster = NULL) {
  inference <- fit_inference(fit, dispersion, whole = FALSE)
  if (is.null(cluster) || length(inference$se) == 0L) {
    return(classing_memory_errors(covariance_of(inference)))
  }
  check_matrix_fits(length(inference$se), "object", "Only summary() and confint() do without it.")
  found <- clustered_covariance(fit, inference, cluster, seq_along(inference$se))
  labelled(inference, found$covariance)
}
