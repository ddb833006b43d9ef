# The solutions of a problem along its grid, or the first part of it.

# `coefficients` has a column for each lambda. Its rows are the intercept, and the columns that are
# `live`: the others are zero throughout. Each lambda has its `value`, `loss`, `status` and
# `iterations`. The `ending` names one of path_endings, or is NULL if the whole grid was fitted. A
# fold's fits have the `data` whose columns those are. Fits in a `row_space` have that problem.
new_fits <- function(coefficients, live, value, loss, status, iterations, ending = NULL) {
  list(
    coefficients = coefficients, live = live, value = value, loss = loss, status = status,
    iterations = iterations, ending = ending, data = NULL, row_space = NULL
  )
}

fields_by_lambda <- c("value", "loss", "status", "iterations")

count_fits <- function(fits) length(fits$status)

fits_at <- function(fits, positions) {
  fits[fields_by_lambda] <- lapply(fits[fields_by_lambda], `[`, positions)
  revise(fits, coefficients = fits$coefficients[, positions, drop = FALSE])
}

# With rows for these columns, which include the live ones.
with_live <- function(fits, live) {
  if (length(live) == length(fits$live)) {
    return(fits)
  }
  coefficients <- matrix(0, 1L + length(live), count_fits(fits))
  coefficients[c(1L, 1L + match(fits$live, live)), ] <- fits$coefficients
  revise(fits, coefficients = coefficients, live = live)
}

# All p + 1 of them, at one position.
coefficients_at <- function(fits, position, p) {
  replace(numeric(p + 1L), c(1L, 1L + fits$live), fits$coefficients[, position])
}

join_fits <- function(first, second) {
  live <- sort(union(first$live, second$live))
  both <- with_live(second, live)
  both[fields_by_lambda] <- Map(c, first[fields_by_lambda], second[fields_by_lambda])
  revise(both, coefficients = cbind(with_live(first, live)$coefficients, both$coefficients))
}

# Values within this share of each other differ by rounding alone.
tied_share <- 1e-12

# Of two sweeps of one whole grid.
lower_of <- function(first, second) {
  lower <- second$value < first$value - tied_share * abs(first$value)
  chosen <- fits_at(join_fits(first, second), seq_along(lower) + length(lower) * lower)
  revise(chosen, iterations = first$iterations + second$iterations)
}

# The number of columns that each has selected.
count_selected <- function(problem, fits, errors = coefficient_errors(problem, fits)) {
  data <- problem$data
  columns <- list(
    p = problem$given$columns$p, sd = data$sd[fits$live], mean = data$mean[fits$live],
    units = data$units
  )
  model <- c(
    revise(problem$spec, penalty_factor = problem$spec$penalty_factor[fits$live]),
    list(columns = columns, overlap = column_overlap(problem, fits))
  )
  as.integer(colSums(selected_columns(model, fits$coefficients[-1L, , drop = FALSE], errors)))
}

# Each takes a pass, so they are found at so many lambdas and interpolated.
measured_errors <- 8L

# coefficient_error() for each, under the bounded penalty. That of the null model stands for all
# where there are too few rows to tell.
coefficient_errors <- function(problem, fits) {
  if (!penalty_of(problem$spec)$has_shrinkage_region) {
    return(NULL)
  }
  data <- problem$data
  scaling <- model_scaling(with_spec(problem, lambda = 0))
  error <- function(coefficients, p) {
    sums <- sum_over_parts(
      data, part_sandwich_sums, scaling, to_scaled(scaling, coefficients), data$family
    )
    coefficient_error(sums, data$used, p)
  }
  count <- count_fits(fits)
  at <- unique(round(seq(1, count, length.out = measured_errors)))
  found <- vapply(at, function(i) error(coefficients_at(fits, i, data$p), data$p), 0)
  if (!all(is.finite(found))) {
    return(rep(error(null_start(problem), 0), count))
  }
  if (count == 1L) found else approx(at, found, seq_len(count))$y
}

part_sandwich_sums <- function(part, scaling, x, family) {
  shape <- loss_shape(scaling, part$rows$stretch)
  sandwich_sums(family, part_predict(part, scaling, x), part$rows$y, part_weights(part), shape)
}

# The number of penalised columns that each has outside a shrinkage region.
count_outside <- function(problem, fits) {
  spec <- problem$spec
  reach <- spec$gamma * penalty_units(problem$data, spec) * (spec$penalty_factor > 0)
  colSums(penalty_of(spec)$selects(fits$coefficients[-1L, , drop = FALSE] * reach[fits$live]))
}

# How many times the variance of the first fit's linear predictor exceeds what uncorrelated columns
# would give it; see carries_prediction().
column_overlap <- function(problem, fits) {
  if (!penalty_of(problem$spec)$has_shrinkage_region) {
    return(NULL)
  }
  data <- problem$data
  slopes <- coefficients_at(fits, 1L, data$p)[-1L] * (problem$spec$penalty_factor > 0)
  scaling <- c(plain_scaling(data$p, data$machine), list(center = data$mean))
  variance <- sum_over_parts(data, part_predictor_squares, scaling, c(0, slopes)) / data$weight
  max(variance / sum((slopes * data$sd)^2), 1, na.rm = TRUE)
}

part_predictor_squares <- function(part, scaling, x) {
  sum(weigh(part_weights(part), part_predict(part, scaling, x, with_offset = FALSE)^2))
}

# Those before the first that has selected more than the user allows. The first is always kept.
within_dfmax <- function(problem, fits) {
  over <- if (!is.null(problem$dfmax)) which(count_selected(problem, fits) > problem$dfmax)
  if (length(over) == 0L) {
    return(fits)
  }
  if (over[1L] == 1L && !problem$loose && is.null(problem$resume)) {
    warn(
      "grid", "Even the fit at the largest lambda selects more than `dfmax` columns. ",
      "Raise `dfmax` or `lambda`."
    )
  }
  revise(fits_at(fits, seq_len(max(over[1L] - 1L, 1L))), ending = "dfmax")
}
