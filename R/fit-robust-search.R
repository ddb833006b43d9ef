# The S-estimate of a sample of rows, with the highest breakdown point.

# The S-estimate costs about the cube of the number of coefficients for each of its random starts.
most_s_coefficients <- 100L

# The search screens its starts on the fewer rows, and finishes the best on the more.
screening_rows <- function(width) max(300L, 10L * width)
finishing_rows <- function(width) max(2000L, 40L * width)

# As many as lmrob() draws. An intercept alone has few minima.
subset_count <- function(width) if (width == 1L) 20L else 500L

middle <- function(x) .Call(C_median, as.double(x))

typical_size <- function(x) if (any(x != 0)) middle(abs(x[x != 0]))

# Where most of a column has one value, its rounding errors would otherwise pass for its spread.
deviations <- function(x, center = middle(x)) zero_below(x - center, last_digits * abs(center))

zero_below <- function(x, least) replace(x, abs(x) <= least, 0)

# The S-estimate for a sample, whose rows stand for `n` rows that fit `fitted` coefficients in all.
# Returns the `coefficients`, with a place for the intercept, and their `sigma`.
s_estimate <- function(sample, intercept, n, fitted, machine, guess = NULL) {
  x <- unname(as.matrix(sample$x))
  # Means and standard deviations would let one wild value flatten a column.
  level <- if (intercept) middle(sample$y) else 0
  center <- spread <- numeric(ncol(x))
  for (j in seq_len(ncol(x))) {
    if (intercept) center[j] <- middle(x[, j])
    column <- deviations(x[, j], center[j])
    spread[j] <- typical_size(column) %||% 1
    x[, j] <- column / spread[j]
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

# Screening only ranks the minima. A large sample's estimate is only a start, and a small one is
# cheap to polish.
s_tolerances <- c(screening = 1e-3, sample = 1e-4, polished = 1e-9)
most_polished_rows <- 1000L

search_scales <- function(xy, weights, n, fitted, guess, machine) {
  width <- ncol(xy) - 1L
  search <- function(use, guesses, subsets, tolerance) {
    problem <- list(
      xy = xy[use, , drop = FALSE], weights = weights[use], subsets = subsets,
      level = scale_level(n * length(use) / nrow(xy), fitted), tolerance = tolerance
    )
    .Call(C_s_estimate, problem, guesses, machine)
  }
  few <- sort.int(spread_rows(nrow(xy), screening_rows(width)), method = "quick")
  guesses <- cbind(0, guess, core_fits(xy[few, , drop = FALSE]))
  found <- search(few, matrix(guesses, width), subset_count(width), s_tolerances[["screening"]])
  # Minima that tie on few rows need not on more, so each that differs from a better one goes on.
  ranked <- order(found$scales)[seq_len(sum(is.finite(found$scales)))]
  if (nrow(xy) > length(few)) {
    fits <- xy[few, seq_len(width), drop = FALSE] %*% found$minima[, ranked, drop = FALSE]
    ranked <- ranked[is_distinct(fits, found$scales[ranked[1L]])]
  }
  tolerance <- s_tolerances[[if (nrow(xy) > most_polished_rows) "sample" else "polished"]]
  found <- search(seq_len(nrow(xy)), found$minima[, ranked, drop = FALSE], 0L, tolerance)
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
  scaled[] <- pmin.int(pmax.int(scaled, -1e100), 1e100)
  n <- nrow(xy)
  centered <- scaled - rep(.colMeans(scaled, n, last), each = n)
  along <- drop(scaled %*% eigen(crossprod(centered), symmetric = TRUE)$vectors[, 1L])
  in_x <- .rowSums(scaled[, -last]^2, n, last - 1L)
  distances <- list(in_x, in_x + scaled[, last]^2, abs(along - middle(along)))
  vapply(distances, function(distance) {
    core <- distance <= middle(distance)
    fit <- .lm.fit(xy[core, -last, drop = FALSE], xy[core, last])
    replace(numeric(last - 1L), fit$pivot[seq_len(fit$rank)], fit$coefficients[seq_len(fit$rank)])
  }, numeric(last - 1L))
}
