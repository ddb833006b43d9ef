# The start of the robust family: an S-estimate, and absolute residuals for the columns of factors.

# Columns of factors, or of zeros and ones. No value in them can be an outlier.
categorical_columns <- function(data) {
  is_binary(data) | ((data$categorical %||% FALSE) & data$sd > 0)
}

# A fit of nearly the least absolute residuals: Fair's loss, at a scale that follows them down.
absolute_fit <- function(data, intercept, scale) {
  problem <- as_auxiliary(new_problem(
    data, model_spec(data$family, data$p, intercept = intercept), NULL,
    new_loss("fair", convex = TRUE)
  ))
  coefficients <- numeric(data$p + 1L)
  least <- rounding_share * scale
  for (round in seq_len(most_rounds)) {
    narrower <- starting_at(with_spec(problem, scale = scale / 4), coefficients)
    at <- run_solver(narrower, loose = rounding_share)
    coefficients <- at$coefficients
    before <- scale
    scale <- residual_sigma(data, at, scale_level(data$effective_n, data$p), scale, least)
    if (scale > before / 2 || scale == least) break
  }
  coefficients
}

# What is left of a variable of the sample, once the categorical columns have explained what they
# can; its `size` before; and their coefficients.
sweep_out <- function(v, sample, intercept, machine) {
  level <- if (intercept) middle(v) else 0
  v <- deviations(v, level)
  size <- typical_size(v * (sample$stretch %||% 1)) %||% 1
  source <- list(x = sample$x, y = clipped(v, size), weights = sample$weights)
  data <- with_summary(local_dataset(source, loaded$paper_families$robust, machine))
  data$part$rows$stretch <- in_stored_order(data$part, sample$stretch)
  found <- absolute_fit(data, intercept, size)
  left <- v - found[1L] - as.vector(sample$x %*% found[-1L])
  found[1L] <- found[1L] + level
  list(coefficients = found, left = left, size = typical_size(v) %||% 0)
}

# Where the factors explain a column exactly, absolute_fit() leaves its own error, which is a few
# rounding shares. A slope fitted to that error would be huge.
explained_share <- 1e-7

unexplained <- function(swept) zero_below(swept$left, explained_share * swept$size)

# Clipping far out leaves a fit of absolute residuals as it is, and keeps the digits of their sum.
clipped <- function(residuals, size, far = 1e6) pmin(pmax(residuals, -far * size), far * size)

# The start of Maronna and Yohai (2000): an S-estimate between what the factors leave of y and of
# the other columns.
swept_estimate <- function(sample, categorical, intercept, n, machine) {
  factors <- replace(sample, "x", list(sample$x[, categorical, drop = FALSE]))
  numbers <- as.matrix(sample$x[, !categorical, drop = FALSE])
  without_factors <- function(v) sweep_out(v, factors, intercept, machine)
  slopes <- numeric(ncol(numbers))
  if (ncol(numbers) > 0L) {
    use <- sort(spread_rows(nrow(numbers), finishing_rows(ncol(numbers))))
    swept <- list(
      x = apply(numbers, 2L, function(v) unexplained(without_factors(v)))[use, , drop = FALSE],
      y = without_factors(sample$y)$left[use],
      weights = sample$weights[use], stretch = sample$stretch[use]
    )
    fitted <- (length(categorical) + intercept) * length(use) / nrow(numbers)
    found <- s_estimate(swept, FALSE, n * length(use) / nrow(numbers), fitted, machine)
    slopes <- found$coefficients[-1L]
  }
  levels <- without_factors(sample$y - drop(numbers %*% slopes))$coefficients
  replace(replace(c(0, categorical), c(TRUE, categorical), levels), c(FALSE, !categorical), slopes)
}

# A sample or an S-estimate may pass over so small a share of the rows.
rare_share <- 0.1

# Of the `candidates`, those that have one value in all but a few rows, as a dose may. Those rows
# alone decide their coefficients, as a rare level's do.
rare_columns <- function(data, x, candidates) {
  candidates <- candidates & data$sd > 0
  x <- as.matrix(x[, candidates, drop = FALSE])
  is_rare <- function(j) mean(deviations(x[, j]) != 0) < rare_share
  replace(candidates, candidates, vapply(seq_len(ncol(x)), is_rare, NA))
}

# Residuals far beyond this spread still have squares.
largest_spread <- 1e140

# Returns the `coefficients`, a guess at `sigma`, the `least` sigma that is more than rounding, the
# response's `median` and `size`, whether the start has a `high_breakdown`, and which columns are
# `unsettled` until all rows are seen, being factors' or else `rare`.
robust_guess <- function(data, intercept, scaling) {
  width <- data$p + intercept
  categorical <- categorical_columns(data)
  high_breakdown <- data$used > width && sum(!categorical) + intercept <= most_s_coefficients
  sample <- robust_sample(data, scaling, finishing_rows(if (high_breakdown) width else 1L))
  n <- data$effective_n * length(sample$y) / data$used
  swept <- if (high_breakdown && any(categorical)) {
    swept_estimate(sample, categorical, intercept, n, scaling$machine)
  }
  whole <- high_breakdown && width <= most_s_coefficients
  stretch <- sample$stretch %||% 1
  spread <- typical_size((sample$y - if (intercept) middle(sample$y) else 0) * stretch) %||% 0
  if (spread > largest_spread) abort_argument("y", "is too large to square; rescale it.")
  found <- if (whole) {
    s_estimate(sample, intercept, n, width, scaling$machine, swept)
  } else {
    list(coefficients = swept %||% c(intercept * middle(sample$y), numeric(data$p)), sigma = spread)
  }
  size <- middle(abs(sample$y * stretch))
  c(found, list(
    median = middle(sample$y), size = size, high_breakdown = high_breakdown,
    unsettled = high_breakdown & categorical,
    rare = if (high_breakdown) rare_columns(data, sample$x, !categorical),
    least = max(rounding_share * (spread + (spread == 0)), last_digits * size)
  ))
}

# robust_guess(), with its levels settled and its `sigma` from all rows.
find_start <- function(problem) {
  data <- problem$data
  intercept <- problem$spec$intercept
  # Uncentred, since one wild value can make a column's mean useless.
  scaling <- model_scaling(with_spec(problem, scale = 1))
  scaling <- revise(scaling, center = NULL, multiplier = rep(1, data$p + 1L))
  guess <- robust_guess(data, intercept, scaling)
  level <- scale_level(data$effective_n, intercept + guess$high_breakdown * data$p)
  sigma_at <- function(coefficients, near) {
    residual_sigma(data, new_solution(coefficients, scaling), level, near, guess$least)
  }
  sigma <- sigma_at(guess$coefficients, guess$sigma)
  # Absolute residuals give way to a wild value in a column, so there they have to do better.
  for (may_lose in c(TRUE, FALSE)) {
    columns <- if (may_lose) guess$unsettled else guess$rare
    if (!any(columns)) next
    # An exact fit to most rows may still have missed a level.
    reach <- if (sigma > guess$least) sigma else guess$least / rounding_share
    settled <- settle_levels(data, scaling, guess$coefficients, columns, reach)
    after <- sigma_at(settled, sigma)
    if (after <= sigma || (may_lose && sigma > guess$least)) {
      guess$coefficients <- settled
      sigma <- min(sigma, after)
    } else {
      sigma_at(guess$coefficients, sigma) # for the parts' residuals
    }
  }
  revise(guess, sigma = sigma)
}

# The sample can miss a rare level, and an S-estimate can give up on one. So the levels are fitted
# again to all rows: by absolute residuals, which is convex, and then by the Cauchy loss, which
# settles on some rows where those lie far apart.
settle_levels <- function(data, scaling, coefficients, columns, sigma) {
  on.exit(over_parts(data, part_restore))
  over_parts(data, part_residuals, scaling, coefficients)
  over_parts(data, part_narrow, columns, sigma)
  narrow <- with_columns(data, columns)
  spec <- model_spec(
    data$family, narrow$p, scale = efficient_scale * sigma, intercept = scaling$intercept
  )
  loose <- new_solution(absolute_fit(narrow, scaling$intercept, sigma))
  problem <- as_auxiliary(new_problem(narrow, spec, NULL, solution = loose))
  change <- run_solver(problem, loose = rounding_share)$coefficients
  replace(coefficients, c(TRUE, columns), coefficients[c(TRUE, columns)] + change)
}

# Until part_restore(), the part has only these columns, and its residuals as the response.
part_narrow <- function(part, columns, sigma) {
  part$whole <- mget(c("rows", "residuals", "prior_weights"), part)
  given <- function(v) in_given_order(part, v)
  stretch <- given(part$rows$stretch)
  y <- given(clipped(part$residuals, sigma)) / (stretch %||% 1)
  narrow <- new_part(
    part$rows$x[, columns, drop = FALSE], y, given(part$prior_weights), NULL, stretch = stretch
  )
  list2env(list(rows = narrow$rows, residuals = NULL, prior_weights = narrow$prior_weights), part)
  NULL
}

part_restore <- function(part) {
  list2env(part$whole %||% list(), part)
  part$whole <- NULL
}
