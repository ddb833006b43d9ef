# The start of the robust family: an S-estimate, and absolute residuals for the columns of factors.

# The S-estimate costs about the cube of the number of coefficients for each of its random starts.
most_s_coefficients <- 100L

# The search screens its starts on the fewer rows, and finishes the best on the more.
screening_rows <- function(width) max(300L, 10L * width)
finishing_rows <- function(width) max(2000L, 40L * width)

# As many as lmrob() draws. An intercept alone has few minima.
subset_count <- function(width) if (width == 1L) 20L else 500L

typical_size <- function(x) if (any(x != 0)) median(abs(x[x != 0]))

# The S-estimate for a sample, whose rows stand for `n` rows that fit `fitted` coefficients in all.
# Returns the `coefficients`, with a place for the intercept, and their `sigma`.
s_estimate <- function(sample, intercept, n, fitted, machine, guess = NULL) {
  x <- unname(as.matrix(sample$x))
  # Means and standard deviations would let one wild value flatten a column.
  level <- if (intercept) median(sample$y) else 0
  center <- spread <- numeric(ncol(x))
  for (j in seq_len(ncol(x))) {
    if (intercept) center[j] <- median(x[, j])
    spread[j] <- typical_size(x[, j] - center[j]) %||% 1
    x[, j] <- (x[, j] - center[j]) / spread[j]
  }
  xy <- cbind(if (intercept) 1, x, sample$y - level) * (sample$stretch %||% 1)
  if (!is.null(guess)) {
    guess <- c(if (intercept) guess[1L] - level + sum(center * guess[-1L]), guess[-1L] * spread)
  }
  found <- search_scales(xy, sample$weights, n, fitted, guess, machine)
  estimate <- if (intercept) found$coefficients else c(0, found$coefficients)
  slopes <- estimate[-1L] / spread
  list(coefficients = c(estimate[1L] + level - sum(center * slopes), slopes), sigma = found$scale)
}

search_scales <- function(xy, weights, n, fitted, guess, machine) {
  width <- ncol(xy) - 1L
  search <- function(use, guesses, subsets, tolerance) {
    problem <- list(
      xy = xy[use, , drop = FALSE], weights = weights[use], subsets = subsets,
      level = scale_level(n * length(use) / nrow(xy), fitted), tolerance = tolerance
    )
    .Call(C_s_estimate, problem, guesses, machine)
  }
  few <- sort(spread_rows(nrow(xy), screening_rows(width)))
  guesses <- cbind(0, guess, core_fits(xy[few, , drop = FALSE]))
  found <- search(few, matrix(guesses, width), subset_count(width), 1e-3)
  # Minima that tie on few rows need not on more, so each that differs from a better one goes on.
  ranked <- order(found$scales)[seq_len(sum(is.finite(found$scales)))]
  fits <- xy[few, seq_len(width), drop = FALSE] %*% found$minima[, ranked, drop = FALSE]
  is_new <- nrow(xy) == length(few) | is_distinct(fits, found$scales[ranked[1L]])
  tolerance <- if (nrow(xy) > 1000L) 1e-4 else 1e-9
  found <- search(seq_len(nrow(xy)), found$minima[, ranked[is_new], drop = FALSE], 0L, tolerance)
  best <- which.min(found$scales)
  list(coefficients = found$minima[, best], scale = found$scales[best])
}

# Whether each column of fitted values is over a scale away from all earlier ones, in mean square.
is_distinct <- function(fits, scale) {
  apart <- as.matrix(dist(t(fits))) > scale * sqrt(nrow(fits))
  rowSums(!apart & lower.tri(apart), na.rm = TRUE) == 0
}

# With many columns no random subset is free of outliers. These are least-squares fits to the half
# of the rows that is central in x, in x and y, and along the line in which they spread most.
core_fits <- function(xy) {
  last <- ncol(xy)
  if (last == 2L || nrow(xy) < 2L * last) {
    return(NULL)
  }
  scaled <- cbind(xy[, -last], xy[, last] / (typical_size(xy[, last]) %||% 1))
  scaled <- pmin(pmax(scaled, -1e100), 1e100)
  along <- drop(scaled %*% eigen(cov(scaled), symmetric = TRUE)$vectors[, 1L])
  distances <- list(rowSums(scaled[, -last]^2), rowSums(scaled^2), abs(along - median(along)))
  vapply(distances, function(distance) {
    core <- distance <= median(distance)
    fit <- .lm.fit(xy[core, -last, drop = FALSE], xy[core, last])
    replace(numeric(last - 1L), fit$pivot[seq_len(fit$rank)], fit$coefficients[seq_len(fit$rank)])
  }, numeric(last - 1L))
}

# Columns of factors, or of zeros and ones. No value in them can be an outlier.
categorical_columns <- function(data) {
  binary <- abs(data$sd^2 - data$mean * (1 - data$mean)) <= 1e-9 * data$sd^2
  (binary | (data$categorical %||% FALSE)) & data$sd > 0
}

# A fit of nearly the least absolute residuals: Fair's loss, at a scale that follows them down.
absolute_fit <- function(data, intercept, plan, scale) {
  data$family <- amend(data$family, loss = "fair", convex = TRUE)
  spec <- model_spec(data$family, data$p, intercept = intercept)
  state <- list(coefficients = numeric(data$p + 1L))
  least <- rounding_share * scale
  for (round in seq_len(most_rounds)) {
    spec$scale <- scale / 4
    state <- run_solver(data, spec, plan, state["coefficients"], rough = 1e-9)
    before <- scale
    scale <- residual_sigma(data, state, scale_level(data$effective_n, data$p), scale, least)
    if (scale > before / 2 || scale == least) break
  }
  state
}

# What is left of a variable of the sample, once the categorical columns have explained what they
# can; and their coefficients.
sweep_out <- function(v, sample, intercept, control) {
  level <- if (intercept) median(v) else 0
  size <- typical_size((v - level) * (sample$stretch %||% 1)) %||% 1
  family <- robust_family()
  data <- as_dataset(sample$x, clipped(v - level, size), sample$weights, NULL, family, control)
  data$part$rows$stretch <- in_stored_order(data$part, sample$stretch)
  found <- absolute_fit(data, intercept, solver_plan(data, "arc", control), size)$coefficients
  found[1L] <- found[1L] + level
  list(coefficients = found, left = v - found[1L] - as.vector(sample$x %*% found[-1L]))
}

# Clipping far out leaves a fit of absolute residuals as it is, and keeps the digits of their sum.
clipped <- function(residuals, size) pmin(pmax(residuals, -1e6 * size), 1e6 * size)

# The start of Maronna and Yohai (2000): an S-estimate between what the factors leave of y and of
# the other columns.
swept_estimate <- function(sample, categorical, intercept, n, control, machine) {
  factors <- replace(sample, "x", list(sample$x[, categorical, drop = FALSE]))
  numbers <- as.matrix(sample$x[, !categorical, drop = FALSE])
  left <- function(v) sweep_out(v, factors, intercept, control)$left
  slopes <- numeric(ncol(numbers))
  if (ncol(numbers) > 0L) {
    use <- sort(spread_rows(nrow(numbers), finishing_rows(ncol(numbers))))
    swept <- list(
      x = apply(numbers, 2L, left)[use, , drop = FALSE], y = left(sample$y)[use],
      weights = sample$weights[use], stretch = sample$stretch[use]
    )
    fitted <- (length(categorical) + intercept) * length(use) / nrow(numbers)
    found <- s_estimate(swept, FALSE, n * length(use) / nrow(numbers), fitted, machine)
    slopes <- found$coefficients[-1L]
  }
  levels <- sweep_out(sample$y - drop(numbers %*% slopes), factors, intercept, control)$coefficients
  replace(replace(c(0, categorical), c(TRUE, categorical), levels), c(FALSE, !categorical), slopes)
}

# Returns the `coefficients`, a guess at `sigma`, the `least` sigma that is more than rounding, the
# response's `median` and `size`, whether the start has a `high_breakdown`, and which columns are
# `unsettled` until all rows are seen.
robust_guess <- function(data, intercept, basis, control) {
  width <- data$p + intercept
  categorical <- categorical_columns(data)
  high_breakdown <- data$used > width && sum(!categorical) + intercept <= most_s_coefficients
  sample <- robust_sample(data, basis, finishing_rows(if (high_breakdown) width else 1L))
  n <- data$effective_n * length(sample$y) / data$used
  swept <- if (high_breakdown && any(categorical)) {
    swept_estimate(sample, categorical, intercept, n, control, basis$machine)
  }
  whole <- high_breakdown && width <= most_s_coefficients
  stretch <- sample$stretch %||% 1
  spread <- typical_size((sample$y - if (intercept) median(sample$y) else 0) * stretch) %||% 0
  if (spread > 1e140) abort_argument("y", "is too large to square; rescale it.")
  found <- if (whole) {
    s_estimate(sample, intercept, n, width, basis$machine, swept)
  } else {
    list(coefficients = swept %||% c(intercept * median(sample$y), numeric(data$p)), sigma = spread)
  }
  # A column that the sample shows no value of is as good as a rare level.
  unseen <- whole & data$sd > 0 & is_zero_column(sample$x)
  size <- median(abs(sample$y * stretch))
  c(found, list(
    median = median(sample$y), size = size, high_breakdown = high_breakdown,
    unsettled = high_breakdown & (categorical | unseen),
    least = max(rounding_share * (spread + (spread == 0)), 1e-13 * size)
  ))
}

# The sample can miss a rare level, and an S-estimate can give up on one. So the levels are fitted
# again to all rows: by absolute residuals, which is convex, and then by the Cauchy loss, which
# settles on some rows where those lie far apart.
settle_levels <- function(data, intercept, plan, state, columns, sigma) {
  on.exit(over_parts(data, part_restore))
  over_parts(data, part_residuals, state$basis, state$coefficients)
  over_parts(data, part_narrow, columns, sigma)
  narrow <- with_columns(data, columns)
  plan <- solver_plan(narrow, "arc", plan$control)
  found <- absolute_fit(narrow, intercept, plan, sigma)
  spec <- model_spec(data$family, narrow$p, scale = efficient_scale * sigma, intercept = intercept)
  change <- run_solver(narrow, spec, plan, found["coefficients"], rough = 1e-9)$coefficients
  state$coefficients[c(TRUE, columns)] <- state$coefficients[c(TRUE, columns)] + change
  state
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
