# A dataset is all the rows of a fit, as one local part or as shards, with their summary and the
# family that has read their response.

# What a saved result keeps of its dataset.
column_fields <- c("p", "names", "mean", "sd", "weight", "has_offset", "units")

# Workers usually share their machine's cores, so each gets one thread unless the user says more.
dataset_machine <- function(sharded, control) {
  machine_settings(control$threads %||% if (sharded) 1L)
}

as_dataset <- function(x, y, weights, offset, family, control) {
  if (!is_shards(x)) {
    return(local_dataset(x, y, weights, offset, family, dataset_machine(FALSE, control)))
  }
  given <- names(Filter(Negate(is.null), list(y = y, weights = weights, offset = offset)))
  if (length(given) > 0L) {
    abort_argument(given[1L], "must come from the shards: have `read` return it.")
  }
  shard_dataset(x, family, dataset_machine(TRUE, control))
}

local_dataset <- function(x, y, weights, offset, family, machine) {
  rows <- check_rows(x, weights, offset)
  response <- as_response(y, rows$weights, family, nrow(rows$x))
  data <- list(
    part = new_part(rows$x, response$y, response$weights, rows$offset, machine = machine),
    p = ncol(rows$x),
    categorical = if (is_design(x)) x$categorical, apart = large_block(x),
    names = colnames(rows$x), classes = response$classes, y = response$y,
    trials = response$trials, offset = rows$offset
  )
  summarize_dataset(data, family, machine)
}

# The summary for some of the columns, once the parts have only those.
with_columns <- function(data, keep) {
  share <- if (any(keep)) mean(keep) else 0
  data$apart <- NULL
  data[c("p", "entries", "pairs")] <- list(sum(keep), share * data$entries, share^2 * data$pairs)
  for (name in c("mean", "sd", "names", "categorical")) data[name] <- list(data[[name]][keep])
  data
}

# The columns' means and standard deviations, from each part's part_moments().
pool_moments <- function(parts) {
  weights <- vapply(parts, function(part) as.double(part$weight), 0)
  if (length(parts) == 1L) {
    return(list(mean = parts[[1L]]$mean, sd = sqrt(parts[[1L]]$squares / weights)))
  }
  # Deviations from one part's means keep a constant column exactly constant.
  origin <- parts[[which.max(weights)]]$mean
  pooled <- function(term) Reduce(`+`, lapply(parts, term)) / sum(weights)
  mean <- origin + pooled(function(part) part$weight * (part$mean - origin))
  variance <- pooled(function(part) part$squares + part$weight * (part$mean - mean)^2)
  list(mean = mean, sd = sqrt(variance))
}

summarize_dataset <- function(data, family, machine) {
  parts <- over_parts(data, part_summary, list(machine = machine))
  each <- function(name) vapply(parts, function(part) as.double(part[[name]]), 0)
  for (name in c("n", "used", "weight", "entries", "pairs")) data[[name]] <- sum(each(name))
  if (data$used == 0) abort_argument("weights", "must not all be zero.")
  data$whole_weights <- all(each("whole_weights") == 1)
  data$sparse <- any(each("sparse") == 1)
  data$has_offset <- any(each("has_offset") == 1)
  data$y_mean <- sum(each("y_sum")) / data$weight
  data$offset_mean <- sum(each("offset_sum")) / data$weight
  data$family <- family
  family$response$check(data)

  data[c("mean", "sd")] <- pool_moments(parts)

  # Weights that are whole multiples of the least one count as repeated rows.
  least <- each("least_weight")[each("used") > 0]
  repeats <- all(each("whole_multiples") == 1) && all(least %% min(least) == 0)
  data$effective_n <- if (repeats) data$weight / min(least) else data$used
  data$units <- family$units(data)
  if (!all(is.finite(data$units) & data$units > 0)) {
    abort_argument("y", "is too large or too small to square; rescale it.")
  }
  data
}

# The standard deviation of the response.
response_spread <- function(data, less_offset = FALSE) {
  center <- data$y_mean - less_offset * data$offset_mean
  sqrt(sum_over_parts(data, part_response_squares, center, less_offset) / data$weight)
}

# Shards of a formula also have its `model`, and its `design` for no rows; see shard-formula.R.
shard_dataset <- function(shards, family, machine) {
  if (is.null(shards$ncol)) {
    abort_argument("x", "has shards of data frames, which need a formula; see ?scrn_shards.")
  }
  shards$progress <- new.env(parent = emptyenv())
  has_classes <- family$response$has_classes
  labels <- over_shards(shards, part_choose, shards$model, shards$keep, has_classes)
  classes <- agreed_classes(Filter(Negate(is.null), labels))
  over_shards(shards, part_prepare, family, classes)
  data <- list(
    shards = shards, p = shards$ncol, names = shards$names, classes = classes,
    categorical = shards$design$categorical, apart = large_block(shards$design)
  )
  summarize_dataset(data, family, machine)
}

agreed_classes <- function(labels) {
  if (length(unique(lapply(labels, class))) > 1L) {
    abort_argument("y", "must be of one type in all shards.")
  }
  if (length(labels) == 0L) {
    return(NULL)
  }
  values <- do.call(c, lapply(labels, as.vector))
  if (is.factor(labels[[1L]])) values <- factor(values, merged_levels(lapply(labels, levels), "y"))
  choose_classes(sort(unique(values)))
}
