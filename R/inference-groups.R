# From a `cluster` argument to groups of rows. Labels are compared by value, never by their text.

# For each way of clustering, a number for each of the fit's rows.
fit_clusters <- function(fit, cluster) {
  n <- length(fit$y)
  if (is.matrix(cluster)) cluster <- as.data.frame(cluster)
  ways <- if (inherits(cluster, "formula")) {
    variables_by_term(cluster, cluster_frame(fit, cluster))
  } else {
    lapply(if (is.list(cluster) && !inherits(cluster, "POSIXlt")) cluster else list(cluster), list)
  }
  if (length(ways) == 0L) abort_argument("cluster", "names no variable.")
  lapply(ways, function(variables) {
    ranks <- lapply(variables, function(labels) {
      keys <- if (is.factor(labels)) as.integer(labels) else value_keys(labels)
      if (length(keys) > n && length(fit$na.action) > 0L) keys <- keys[-fit$na.action]
      if (length(keys) == n && anyNA(keys)) {
        abort_argument(
          "cluster", "must have a value, not NA, for each row, but the clusters are missing in ",
          count_of(sum(is.na(keys)), "row"), ". Fit the model again without such rows."
        )
      }
      if (length(keys) != n) {
        abort_argument(
          "cluster", "must have a value, not NA, for each of ", count_of(n, "row"), ".",
          if (is_string(labels)) paste0(" To name a variable, give a formula: ~", labels, ".")
        )
      }
      match(keys, sort(unique(keys)))
    })
    if (length(ranks) == 1L) ranks[[1L]] else groups_by_value(ranks)
  })
}

cluster_terms <- function(cluster) {
  if (length(cluster) == 3L) cluster <- cluster[-2L]
  tryCatch(terms(cluster), error = function(e) {
    abort_argument("cluster", "cannot be read: ", conditionMessage(e), ". Use `a:b` for cells.")
  })
}

# Each term is one way of clustering, by the cells of its variables. `values` has all of those.
variables_by_term <- function(cluster, values) {
  uses <- attr(cluster_terms(cluster), "factors")
  lapply(seq_len(if (length(uses) > 0L) ncol(uses) else 0L), function(k) values[uses[, k] > 0L])
}

# The formula's variables, in the fit's rows.
cluster_frame <- function(fit, cluster) {
  if (is.null(fit$recipe)) {
    abort_argument(
      "cluster", "can be a formula only if the model came from a formula. Give a vector."
    )
  }
  data <- current_data(fit)
  evaluated <- function(code) {
    withCallingHandlers(code, simpleError = function(e) {
      abort_unevaluated(e, "cluster", "cannot be evaluated: ")
    })
  }
  values <- evaluated(eval(attr(cluster_terms(cluster), "variables"), data, environment(cluster)))
  # The response is found where the model's was, and gives the rows the names that they had there.
  response <- as.formula(call("~", fit$terms[[2L]], 1), environment(fit$terms))
  now <- evaluated(model.frame(response, columns_by_value(data, TRUE), na.action = NULL))
  rows <- rows_in_fit(fit, now)
  check_same_rows(fit, c(now, if (is.list(data)) data), rows)
  lapply(values, function(v) {
    if (NROW(v) != nrow(now)) {
      abort_argument("cluster", "has a variable whose length differs from that of the data.")
    }
    if (is.null(rows)) v else if (is.factor(v)) v[rows] else value_keys(v)[rows]
  })
}

# The positions of the fit's rows in a frame of all the data's; NULL if they are all of them.
rows_in_fit <- function(fit, frame) {
  if (is.null(fit$call$subset)) {
    return(if (length(fit$na.action) > 0L) seq_len(nrow(frame))[-fit$na.action])
  }
  given <- row.names(frame)
  if (anyDuplicated(given)) abort_argument("cluster", "must be a vector if the rows' names repeat.")
  used <- row.names(fit$model)
  # A row that is taken again gets a suffix.
  match(ifelse(used %in% given, used, sub("[.][0-9]+$", "", used)), given)
}

# The data may have been sorted or changed in place.
check_same_rows <- function(fit, columns, rows) {
  for (name in intersect(names(fit$model), names(columns))) {
    was <- fit$model[[name]]
    now <- by_value(columns[[name]])
    if (is.null(rows) && identical(was, now) || !is.null(dim(was))) next
    if (!identical(as.vector(was), as.vector(now)[rows %||% TRUE])) {
      abort_argument(
        "cluster", "cannot be matched to the fit's rows, since `", name, "` has been sorted or ",
        "changed since the fit. Fit again, or give a vector in the order of the fit's rows."
      )
    }
  }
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

# Several ways of clustering combine by inclusion and exclusion. Each set of them has the `keys`
# whose cells are its groups, and a `sign`. `ways` has a list of keys for each.
cluster_sets <- function(ways) {
  sets <- lapply(seq_along(ways), utils::combn, x = length(ways), simplify = FALSE)
  lapply(do.call(c, sets), function(set) {
    list(keys = do.call(c, unname(ways[set])), sign = -(-1)^length(set))
  })
}

# What a worker needs to find its rows' clusters.
shard_clusters <- function(shards, cluster) {
  terms <- if (inherits(cluster, "formula")) cluster_terms(cluster)
  variables <- term_variables(terms)
  names <- if (all(vapply(variables, is.name, NA))) vapply(variables, as.character, "")
  if (is.null(shards$model) || length(names) == 0L || !all(names %in% shards$everywhere)) {
    abort_argument("cluster", "must be a formula that names columns of all the shards' frames.")
  }
  list(
    ways = variables_by_term(cluster, names), schema = agreed_schema(shards, names),
    model = shards$model
  )
}

part_find_clusters <- function(part, request) {
  model <- request$model
  frame <- suppressWarnings(shard_frame(model$call, agreed_frame(part, model$schema)))
  keys <- lapply(agreed_frame(part, request$schema), function(labels) {
    value_keys(labels)[as.integer(row.names(frame))]
  })
  if (anyNA(keys, TRUE) || any(lengths(keys) == 0L)) abort_argument("cluster", "must have no NA.")
  lapply(request$ways, function(names) unname(keys[names]))
}

# `ways` has the keys of local rows, or a request for a worker's.
part_set_clusters <- function(part, ways) {
  if (!is.null(part$frame)) ways <- part_find_clusters(part, ways)
  part$clusters <- lapply(cluster_sets(ways), function(set) {
    group <- groups_by_value(set$keys)
    first <- which(!duplicated(group))
    group <- in_stored_order(part, group)
    weighted <- if (is.null(part$rows$weights)) group else group[part$rows$weights > 0]
    list(
      group = group, sign = set$sign, keys = lapply(set$keys, `[`, first),
      has_weight = tabulate(weighted, length(first)) > 0L
    )
  })
  lapply(part$clusters, `[`, c("keys", "sign", "has_weight"))
}

# Gives the parts their rows' groups. For each set it returns the `group` of each part's own in
# turn, the `count` of those with weight, and the `sign`.
set_clusters <- function(fit, data, cluster) {
  ways <- if (is.null(fit$shards)) {
    lapply(fit_clusters(fit, cluster), list)
  } else {
    shard_clusters(data$shards, cluster)
  }
  found <- over_parts(data, part_set_clusters, ways)
  lapply(seq_along(found[[1L]]), function(k) {
    sets <- lapply(found, `[[`, k)
    group <- groups_by_value(.mapply(c, lapply(sets, `[[`, "keys"), NULL))
    count <- length(unique(group[field_of(sets, "has_weight")]))
    if (count < 2L) {
      abort_argument("cluster", "must have at least two clusters with positive weight.")
    }
    list(group = group, count = count, sign = sets[[1L]]$sign, is_split = length(sets) > 1L)
  })
}
