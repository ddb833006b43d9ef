# A model of R/nls-model.R whose slopes come from differences.
#
# Each parameter has a `length`, over which its slope changes by its own size, and a `slope`, summed
# over its rows. With the error of the values, these set its step. The parameters of different
# groups share a call, as one `colour`: its `columns`, and for each row the one among them that it
# `uses`.

model_by_differences <- function(evaluate, n, box, rhs, indexes, start) {
  p <- sum(lengths(start))
  self <- list2env(parent = emptyenv(), list(
    evaluate = evaluate, n = n, rhs = rhs, indexes = indexes, sizes = lengths(start),
    lower = box$lower %||% rep(-Inf, p), upper = box$upper %||% rep(Inf, p),
    origin = into_box(numeric(p), box), colours = NULL, noise = 0,
    length = rep(NA_real_, p), slope = numeric(p), anchor = numeric(p), is_straight = logical(p)
  ))
  list(
    value = function(b) guarded_values(self, b), is_exact = FALSE,
    noise = function(b, here) {
      if (!is.null(b)) measure_noise(self, b, here)
      self$noise
    },
    linear = function(b, here, among) straight_columns(self, b, here, among),
    affine = function(b, linear) affine_parts(self, b, linear),
    slopes = function(b, columns, here, precise = FALSE) {
      by_colours(
        self, b, here, columns, function(colour) colour_slopes(self, colour, b, here, precise)
      )
    }
  )
}

# Measures the lengths, with steps that are neither lost in the error nor long beside the bend.
measure_lengths <- function(self, colour, b, here) {
  j <- colour$columns
  h <- first_steps(self, b, j)
  error <- column_error(self, colour, here)
  grown <- shrunk <- 0
  kept <- list(slopes = 0 * here, first = 0 * h, second = 0 * h, h = h)
  for (attempt in seq_len(most_resizes)) {
    near <- secant(self, colour, b, here, h)
    found <- parabola(self, colour, b, here, near, -near$steps)
    if (is.null(found)) {
      h <- h / stencil_resize
      shrunk <- 1
      next
    }
    first <- column_sums(colour, found$slopes) * h
    second <- column_sums(colour, found$bends) * h * h
    is_long <- second > 10 * stencil_share * first & second > 10 * error
    if (any(is_long & grown & kept$first > 10 * error)) break
    kept <- list(slopes = found$slopes, first = first, second = second, h = h)
    is_long <- is_long & !grown
    is_short <- !is_long & first < clear_change * error & !shrunk & attempt < most_resizes / 2
    if (!any(is_long | is_short)) break
    grown <- grown | is_short
    shrunk <- shrunk | is_long
    h <- h * stencil_resize^(is_short - is_long)
  }
  self$length[j] <- kept$h * pmin.int(
    pmax.int(kept$first / kept$second, 1), 1 / stencil_share, na.rm = TRUE
  )
  self$slope[j] <- kept$first / kept$h
  self$anchor[j] <- b[j]
  self$is_straight[j] <- kept$first > clear_change * error & kept$second <= 10 * error
  kept$slopes
}

# Any model may lose so much beside its change over a length. A second point, this many times as far
# the other way, shows whether that is so.
assumed_error <- 1e-12
checking_reach <- 30

colour_slopes <- function(self, colour, b, here, precise) {
  j <- colour$columns
  is_stale <- !isTRUE(all(abs(b[j] - self$anchor[j]) <= self$length[j] | self$is_straight[j]))
  if (is_stale || !any(self$slope[j] > 0, na.rm = TRUE)) {
    slopes <- measure_lengths(self, colour, b, here)
    if (!precise) {
      return(slopes)
    }
  }
  share <- error_share(self, colour, here)
  if (self$noise == 0 && all(checking_reach * sqrt(share) < share^(1 / 3))) {
    slopes <- forward_slopes(self, colour, b, here, self$length[j] * sqrt(share), precise)
    if (!is.null(slopes)) {
      return(slopes)
    }
    slopes <- measure_lengths(self, colour, b, here)
    if (!precise) {
      return(slopes)
    }
    if (any(slopes != 0)) measure_noise(self, b, here)
    share <- error_share(self, colour, here)
  }
  near <- secant(self, colour, b, here, self$length[j] * share^(1 / 3))
  slopes <- parabola(self, colour, b, here, near, -near$steps)$slopes %||% (0 * here)
  self$slope[j] <- column_sums(colour, slopes)
  slopes
}

# The values' error beside their change over a length.
error_share <- function(self, colour, here) {
  j <- colour$columns
  share <- column_error(self, colour, here) / (self$slope[j] * self$length[j])
  pmax.int(pmin.int(share, stencil_share), assumed_error, na.rm = TRUE)
}

# NULL if the change is lost in rounding, or if the second point of `precise` ones shows too much
# bend.
forward_slopes <- function(self, colour, b, here, steps, precise) {
  j <- colour$columns
  near <- one_secant(self, colour, b, here, steps)
  self$slope[j] <- column_sums(colour, near$slopes %||% (0 * here))
  if (!any(self$slope[j] * steps > 10 * column_error(self, colour, here))) {
    return(NULL)
  }
  if (!precise) {
    return(near$slopes)
  }
  found <- parabola(self, colour, b, here, near, -checking_reach * near$steps)
  bend <- if (!is.null(found)) column_sums(colour, found$bends) * self$length[j]
  if (all(bend <= 10 * self$slope[j])) found$slopes
}

# The last of each colour is kept, since a precise slope follows a plain one at the same point.
one_secant <- function(self, colour, b, here, steps) {
  key <- paste0("secant", colour$columns[1L])
  if (!identical(self[[key]]$b, b)) {
    self[[key]] <- list(b = b, found = secant(self, colour, b, here, steps))
  }
  self[[key]]$found
}

# As in src/differences/noise.c. The spacings are shares of the lengths: a solver with adaptive
# steps is smooth on the smaller scale. Unlike a kink, noise is in most of the rows, of which so
# many tell.
noise_points <- 8L
noise_spacings <- c(1e-3, 2e-2)
noise_rows <- 25L

# Beside the values. Anything rougher is a feature of the model, such as a pole.
most_noise <- 0.02

measure_noise <- function(self, b, here) {
  if (identical(self$noise_at, b)) {
    return(invisible())
  }
  self$noise_at <- b
  self$noise <- 0
  j <- which(!is.na(self$length))
  for (spacing in noise_spacings) {
    steps <- within_bounds(self, b, j, noise_points * spacing * self$length[j]) / noise_points
    table <- vapply(
      seq_len(noise_points), function(k) moved_values(self, b, j, k * steps) - here, here
    )
    dim(table) <- c(self$n, noise_points)
    change <- rowSums(abs(table))
    rows <- which(change > 0 & change >= stencil_share * max(change))
    if (length(rows) == 0L) next
    rows <- rows[unique(round(seq(1, length(rows), length.out = noise_rows)))]
    levels <- .Call(C_noise_levels, t(table[rows, , drop = FALSE]), NULL, machine_settings(1L))
    found <- sqrt(mean(levels^2))
    size <- max(abs(here))
    if (isTRUE(median(levels) > 4 * .Machine$double.eps * size && found < most_noise * size)) {
      self$noise <- found
      break
    }
  }
}

# A model is linear if it is as predicted to this share, where those parameters are at their origin.
linear_slack <- 1e-8

straight_columns <- function(self, b, here, among) {
  colours <- Filter(function(colour) any(colour$columns %in% among), colours_of(self, b, here))
  rank <- vapply(colours, function(each) min(match(each$columns, among), na.rm = TRUE), 0)
  colours <- colours[order(rank)]
  far <- within_bounds(self, b, seq_along(b), ifelse(b == self$origin, 1, self$origin - b))
  changes <- lapply(colours, function(colour) {
    slopes <- measure_lengths(self, colour, b, here)
    j <- colour$columns
    if (all(self$is_straight[j] & j %in% among)) slopes * for_rows(colour, far[j])
  })
  holds <- function(chosen) {
    j <- unlist(lapply(colours[chosen], `[[`, "columns"))
    error <- moved_values(self, b, j, far[j]) - here - Reduce(`+`, changes[chosen])
    least <- min(vapply(changes[chosen], function(change) max(abs(change)), 0))
    rounding <- clear_change * .Machine$double.eps * max(abs(here))
    isTRUE(max(abs(error)) <= linear_slack * least + rounding)
  }
  candidates <- which(lengths(changes) > 0L)
  chosen <- if (length(candidates) > 0L && holds(candidates)) candidates
  if (is.null(chosen) && length(candidates) > 1L) {
    for (k in candidates) if (holds(c(chosen, k))) chosen <- c(chosen, k)
  }
  linear <- unlist(lapply(colours[chosen], `[[`, "columns"))
  self$is_straight <- seq_along(b) %in% linear
  as.integer(linear)
}

# Each step changes the values by about their own size, which loses no digits.
affine_parts <- function(self, b, linear) {
  base <- `[<-`(b, linear, self$origin[linear])
  here <- guarded_values(self, base)
  slopes <- if (is.finite(sum(here))) {
    by_colours(self, base, here, linear, function(colour) {
      j <- colour$columns
      steps <- pmax.int(
        abs(b[j] - base[j]), column_sums(colour, here) / self$slope[j], na.rm = TRUE
      )
      steps[steps == 0 | steps == Inf] <- 1
      slopes <- secant(self, colour, base, here, steps)$slopes %||% (NaN * here)
      if (is.finite(sum(slopes))) self$slope[j] <- column_sums(colour, slopes)
      slopes
    })
  }
  list(value = here, slopes = slopes %||% numeric(self$n * length(linear)))
}
