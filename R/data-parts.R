# Sums over the rows, wherever they live. `f` is a function of a part, and its name starts with
# `part_`; see part-rows.R.

# The list of f(part, ...) over the parts.
over_parts <- function(data, f, ...) {
  if (is.null(data$shards)) list(f(data$part, ...)) else over_shards(data$shards, f, ...)
}

sum_over_parts <- function(data, f, ...) {
  if (is.null(data$shards)) {
    return(f(data$part, ...))
  }
  Reduce(add_results, over_shards(data$shards, f, ..., add = TRUE))
}

max_over_parts <- function(data, f, ...) max(unlist(over_parts(data, f, ...)))

# Calls f(part, its share of `values`), which has an entry for each row.
give_parts <- function(data, f, values) {
  if (is.null(data$shards)) {
    return(over_parts(data, f, values))
  }
  shards <- data$shards
  each <- split(values, factor(rep(seq_along(shards$rows), shards$rows), seq_along(shards$rows)))
  ask_workers(shards, shards$live, function(mine) list(f = name_of(f), each = each[mine]))
}

# The weighted Gram matrix of all the rows, as a plain or a bordered matrix.
whole_gram <- function(data, scaling) {
  as_information(sum_over_parts(data, part_gram, scaling), scaling)
}
