# A part is a set of rows held in one process: all of an ordinary fit's, or one shard. It is an
# environment, so that it can keep per-row results between calls. Everything that touches rows is a
# function of a part here, which over_parts() applies wherever the parts live.
#
# `scaling` says how the solver's coordinates act on the columns; see model_scaling().

check_rows <- function(x, weights, offset) {
  if (is.atomic(x) && is.null(dim(x)) && is.numeric(x)) x <- matrix(by_value(x))
  x <- as_numeric_matrix(x, "x")
  n <- dim(x)[1L]
  if (n == 0L) abort_argument("x", "has no rows.")
  if (!is.null(weights)) {
    weights <- check_no_negatives(check_vector(weights, "weights", n), "weights")
  }
  # A row with no exposure has no weight, and the logarithm of zero as its offset. One
  # whose exponential is as good as that stands in.
  if (is.double(offset) && length(offset) == length(weights) && !is.finite(sum(offset))) {
    unused <- weights == 0 & is.infinite(offset)
    offset[unused] <- sign(offset[unused]) * log(.Machine$double.xmax) / 2
  }
  list(x = x, weights = weights, offset = if (!is.null(offset)) check_vector(offset, "offset", n))
}

# What a part can hold. Vectors are in the order of the compressed rows, unless they are `given`.
# * `rows`: what the kernels read. Its `weights` are the `prior_weights`, less any rows left out.
# * `given_weights`, `trials`: the weights, and the trials of a two-column response.
# * For the robust family: `precision` weights, the `excluded` rows, the last `residuals`, their
#   `tail`, the `unit_terms` of the covariance, and the `whole` rows while a few columns are fitted.
# * For cross-validation: each row's fold in `folds`, and `all_weights` with no fold left out.
# * For inference: the `working` weights, the rows' `scores`, and their `clusters`.
# * On a worker: the shard's `number`, the last request `answered`, what was read as a `source` or
#   a `frame`, the `given` rows of the last `choice` of model, and a run's `data` and `state`.
blank_part <- local({
  fields <- c(
    "rows", "prior_weights", "given_weights", "trials", "precision", "excluded", "residuals",
    "tail", "unit_terms", "whole", "folds", "all_weights", "number", "answered", "source", "frame",
    "scores", "clusters", "working", "choice", "given", "data", "state"
  )
  setNames(vector("list", length(fields)), fields)
})

as_part <- function(fields = blank_part) {
  part <- list2env(fields, parent = emptyenv())
  lockEnvironment(part)
  part
}

new_part <- function(x, y, weights, offset, compressed = NULL, part = as_part(), machine = NULL,
                     stretch = NULL) {
  if (isS4(x) && is.null(compressed)) compressed <- compress(x, machine)
  rows <- list(y = y, weights = weights, offset = offset, stretch = stretch)
  if (!is.null(compressed$order)) rows <- lapply(rows, `[`, compressed$order)
  part$given_weights <- weights
  part$prior_weights <- rows$weights
  part$excluded <- integer()
  part$rows <- c(list(x = x, compressed = compressed), rows)
  part
}

copy_part <- function(part) as_part(as.list(part))

# What the kernels read of a sparse matrix: a design that is `recoded` from it, or its rows in
# another `order`.
compress <- function(x, machine) {
  recoded <- .Call(C_recode_columns, x, NULL, machine)
  if (is.null(recoded)) .Call(C_compress_rows, x, NULL, machine) else list(recoded = recoded)
}

in_given_order <- function(part, v) {
  order <- part$rows$compressed$order
  if (is.null(order) || is.null(v)) v else replace(v, order, v)
}

in_stored_order <- function(part, v) v[part$rows$compressed$order %||% TRUE]

part_weights <- function(part) part$rows$weights %||% rep(1, length(part$rows$y))

# Of the columns, under `weights` in the order of the stored rows.
part_moments <- function(part, request, weights = part$rows$weights) {
  total <- if (is.null(weights)) as.double(length(part$rows$y)) else sum(weights)
  if (!is.null(weights)) weights <- in_given_order(part, weights)
  c(.Call(C_column_moments, part$rows$x, weights, request$machine), list(weight = total))
}

# The columns' `moments`, and then totals that add up over parts.
part_summary <- function(part, request) {
  rows <- part$rows
  weights <- rows$weights
  n <- as.double(length(rows$y))
  moments <- part_moments(part, request, weights)
  if (!is.finite(moments$weight)) abort_argument("weights", "are too large to add up.")
  if (!is.finite(sum(moments$squares))) abort_bad_column(rows$x, moments$squares)
  costs <- row_costs(rows, n)
  list(
    moments = moments, n = n, used = if (is.null(weights)) n else as.double(sum(weights > 0)),
    y = sum(if (is.null(weights)) rows$y else weights * rows$y),
    offset = sum(if (is.null(weights)) rows$offset else weights * rows$offset),
    has_offset = !is.null(rows$offset), entries = costs[1L], pairs = costs[2L], indexed = costs[3L],
    sparse = isS4(rows$x)
  )
}

# The `least` positive weight, and whether the others are `multiples` of it, and `whole` numbers.
part_weight_steps <- function(part) {
  positive <- part$rows$weights[part$rows$weights > 0] %||% 1
  least <- min(positive, Inf)
  c(least = least, multiples = all(positive %% least == 0), whole = all(positive %% 1 == 0))
}

# In the time that a pass takes to read an entry, the dense kernels do so many multiply-adds, and a
# sparse Gram product covers so many ordered pairs.
multiply_adds_per_entry <- 20
sparse_pairs_per_entry <- 4

# The entries that a pass reads, the work of a Gram product in the same units, and how many of the
# entries are reached by an index.
row_costs <- function(rows, n) {
  x <- rows$compressed$recoded %||% rows$x
  if (isS4(x)) {
    return(c(length(x@x), rows$compressed$pairs / sparse_pairs_per_entry, length(x@x)))
  }
  codes <- if (is.list(x)) used_slot_codes(x)
  width <- if (is.list(x)) length(codes) else dim(x)[2L]
  coded <- sum(codes > 0L)
  n * c(width, width^2 / 2 / multiply_adds_per_entry + coded * width, coded)
}

part_offset_range <- function(part) {
  range((part$rows$offset %||% 0)[part_weights(part) > 0], 0, na.rm = TRUE)
}

abort_bad_column <- function(x, squares) {
  column <- which.max(replace(squares, is.na(squares), Inf))
  label <- colnames(x)[column] %||% column
  values <- as.matrix(x[, column, drop = FALSE])
  row <- which(!is.finite(values))[1L]
  if (is.na(row)) {
    abort_argument(
      "x", "has values too large or small to square in column ", label, "; rescale it."
    )
  }
  abort_argument(
    "x", "must be finite, but row ", row, " of column ", label, " is ", values[row], "."
  )
}

part_evaluate <- function(part, scaling, x) {
  .Call(C_rows_evaluate, c(part$rows, scaling), x, scaling$machine)
}

part_value <- function(part, scaling, x) {
  .Call(C_rows_loss, c(part$rows, scaling), x, scaling$machine)
}

# The value, and then the gradient.
part_loss <- function(part, scaling, x) {
  result <- part_evaluate(part, scaling, x)
  c(result$loss, result$gradient)
}

part_predict <- function(part, scaling, x, with_offset = TRUE) {
  z <- .Call(C_rows_predict, c(part$rows, scaling), x, scaling$machine)
  if (with_offset && !is.null(part$rows$offset)) z + part$rows$offset else z
}

# The largest change that the direction x makes to a linear predictor.
part_reach <- function(part, scaling, x) {
  z <- part_predict(part, scaling, x, with_offset = FALSE)
  if (!is.null(part$rows$weights)) z <- z[part$rows$weights > 0]
  max(z, -min(z, 0))
}

part_gram <- function(part, scaling, u = part_weights(part)) {
  .Call(C_rows_gram, c(part$rows, scaling), u, scaling$machine)
}

# The sum of u times each row.
part_correlate <- function(part, scaling, u) {
  .Call(C_rows_correlate, c(part$rows, scaling), u, scaling$machine)
}

# a' m a for each row a.
part_forms <- function(part, scaling, m) {
  .Call(C_rows_forms, c(part$rows, scaling), m, scaling$machine)
}
