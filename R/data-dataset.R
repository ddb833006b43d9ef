# A dataset is all the rows of a fit, and what is known of them.
#
# * `source`: the checked `x`, `y`, `weights` and `offset`, or the shards as `x`.
# * `part` or `shards`: where the rows are. `machine`: the threads and kernels that work on them.
# * `family`: what read the response. It found `classes`, and for local rows `y` and `trials`.
# * `p` columns with `names`. Some may be `categorical`, and those of a large factor are
#   `eliminated`. With `no_columns`, the parts' columns are passed over.
# * `predictors`: NULL, or the layout of several; see mle-layout.R.
#
# with_summary() fills in the rest:
# * `n` rows, of which `used` have any weight, and their total `weight`.
# * The columns' `mean` and `sd`; `y_mean`, `offset_mean` and `has_offset`; and the `level` and
#   `units` of data-units.R.
# * The `entries` that a pass reads, of which some are `indexed`; the work of a Gram product in
#   `pairs`; and whether the columns are `sparse`.
# * For a loss with a scale, `effective_n`, the number of rows that the weights stand for, and
#   whether they are `whole_weights`. Its start finds `y_median` and `y_size`.
new_dataset <- function(source, family, machine, p, names, part = NULL, shards = NULL,
                        classes = NULL, y = NULL, trials = NULL, design = NULL) {
  list(
    family = family, shards = shards, p = p, part = part, machine = machine, sd = NULL, mean = NULL,
    weight = NULL, used = NULL, units = NULL, y_size = 0, no_columns = FALSE,
    eliminated = large_block(design), level = NULL, entries = NULL, has_offset = NULL,
    classes = classes,
    n = NULL, pairs = NULL, sparse = NULL, y_mean = NULL, offset_mean = NULL, source = source,
    y = y, trials = trials, names = names, categorical = .subset2(design, "categorical"),
    effective_n = NULL, whole_weights = NULL, y_median = NULL, indexed = NULL,
    predictors = NULL
  )
}

# What a saved result keeps of its dataset.
column_fields <- c("p", "names", "mean", "sd", "weight", "has_offset", "units")

# `source` has `x`, `y`, `weights` and `offset`. Workers usually share their machine's cores, so
# each gets one thread unless the user says more.
as_dataset <- function(source, family, threads) {
  with_summary(if (is_shards(source$x)) {
    shard_dataset(source, family, machine_settings(threads %||% 1L))
  } else {
    local_dataset(source, family, machine_settings(threads))
  })
}

local_dataset <- function(source, family, machine) {
  rows <- check_rows(source$x, source$weights, source$offset)
  x <- rows$x
  size <- dim(x)
  response <- as_response(source$y, rows$weights, family, size[1L])
  new_dataset(c(rows, list(y = source$y)), family, machine, size[2L], dimnames(x)[[2L]],
    part = new_part(x, response$y, response$weights, rows$offset, machine = machine),
    classes = response$classes, y = response$y, trials = response$trials,
    design = if (is.list(x)) x
  )
}

# Shards of a formula also have its `model`, and its `design` for no rows; see shards-formula.R.
shard_dataset <- function(source, family, machine) {
  given <- names(Filter(Negate(is.null), source[c("y", "weights", "offset")]))
  if (length(given) > 0L) {
    abort_argument(given[1L], "must come from the shards: have `read` return it.")
  }
  shards <- source$x
  if (is.null(shards$ncol)) {
    abort_argument("x", "has shards of data frames, which need a formula; see ?scrn_shards.")
  }
  shards$progress <- new.env(parent = emptyenv())
  has_classes <- family$response$has_classes
  labels <- over_shards(shards, part_choose, shards$model, shards$keep, has_classes)
  classes <- agreed_classes(Filter(Negate(is.null), labels))
  over_shards(shards, part_prepare, family, classes)
  new_dataset(list(x = source$x), family, machine, shards$ncol, shards$names,
    shards = shards, classes = classes, design = shards$design
  )
}

agreed_classes <- function(labels) {
  if (length(unique(lapply(labels, class))) > 1L) {
    abort_argument("y", "must be of one type in all shards.")
  }
  if (length(labels) == 0L) {
    return(NULL)
  }
  values <- do.call(c, lapply(labels, as.vector))
  if (is.factor(labels[[1L]])) {
    values <- factor(values, merged_levels(lapply(labels, levels), "y", is.ordered(labels[[1L]])))
  }
  choose_classes(sort(unique(values)))
}

with_summary <- function(data) {
  parts <- over_parts(data, part_summary, data["machine"])
  all <- parts[[1L]]
  for (part in parts[-1L]) all <- join_summaries(all, part)
  if (all$used == 0) abort_argument("weights", "must not all be zero.")
  moments <- all$moments
  weight <- moments$weight
  data$family$response$check(all$y / weight)
  data <- revise(data,
    n = all$n, used = all$used, weight = weight, mean = moments$mean,
    sd = sqrt(moments$squares / weight), y_mean = all$y / weight,
    offset_mean = all$offset / weight, has_offset = all$has_offset > 0,
    entries = all$entries, pairs = all$pairs, indexed = all$indexed, sparse = all$sparse > 0
  )
  if (!is_compiled(data$family$loss)) check_usual(data)
  data$level <- null_level(data)
  units <- natural_units(data)
  if (!all(is.finite(units) & units > 0)) {
    abort_argument("y", "is too large or too small to square; rescale it.")
  }
  data$units <- units
  if (data$family$has_scale) with_effective_rows(data) else data
}

check_usual <- function(data) {
  fault <- if (inherits(data$family$given, "family")) {
    family_fault(data$family$given, data$y_mean, if (is.null(data$shards)) data$n else 2L)
  }
  if (!is.null(fault)) abort_argument("family", fault, ", which only glm() can fit.")
}

join_summaries <- function(a, b) {
  c(list(moments = join_moments(a$moments, b$moments)), Map(`+`, a[-1L], b[-1L]))
}

# Of two part_moments(). Deviations from one part's means keep a constant column exactly constant.
join_moments <- function(a, b) {
  if (b$weight > a$weight) {
    return(join_moments(b, a))
  }
  if (b$weight == 0) {
    return(a)
  }
  share <- b$weight / (a$weight + b$weight)
  gap <- b$mean - a$mean
  list(
    mean = a$mean + share * gap, squares = a$squares + b$squares + a$weight * share * gap^2,
    weight = a$weight + b$weight
  )
}

# Weights that are whole multiples of the least one count as repeated rows.
with_effective_rows <- function(data) {
  steps <- do.call(cbind, over_parts(data, part_weight_steps))
  least <- steps["least", steps["least", ] < Inf]
  repeats <- all(steps["multiples", ] == 1) && all(least %% min(least) == 0)
  revise(data,
    effective_n = if (repeats) data$weight / min(least) else data$used,
    whole_weights = all(steps["whole", ] == 1)
  )
}

# The summary for some of the columns, once the parts have only those. For none, they need not.
with_columns <- function(data, keep) {
  count <- sum(keep)
  share <- if (count > 0L) count / length(keep) else 0
  revise(data,
    p = count, no_columns = count == 0L, names = data$names[keep], mean = data$mean[keep],
    sd = data$sd[keep], categorical = data$categorical[keep], eliminated = NULL,
    entries = share * data$entries, pairs = share^2 * data$pairs, indexed = share * data$indexed
  )
}

# The columns of zeros and ones, in the rows with weight.
is_binary <- function(data) {
  data$sd > 0 & abs(data$sd^2 - data$mean * (1 - data$mean)) <= rounding_share * data$sd^2
}

# glm() merges them too, but many users expect a multinomial model. Shards keep only the merged
# label.
warn_of_merged_classes <- function(data) {
  is_merged <- is.factor(data$classes) && grepl(" or ", data$classes[2L], fixed = TRUE) &&
    (!is.null(data$shards) || length(unique(unlist(data$source$y))) > 2L)
  if (is_merged) {
    warn(
      "classes", "The response has more than two classes, and the model has two: ",
      as.character(data$classes[2L]), ", against ", as.character(data$classes[1L]),
      ". To model every class, use scrn_mle() with the family \"multinomial\" or \"ordinal\". ",
      "To keep the two without a warning, give the response as TRUE and FALSE."
    )
  }
}
