# Where a user's density starts, and the units of its predictors. Nothing is known of what they
# mean.

# The numbers in the response's first column, if it has several.
response_numbers <- function(y) {
  if (is.data.frame(y)) y <- y[[1L]]
  y <- if (holds_numbers(unclass(y))) as.double(unclass(y))[seq_len(NROW(y))]
  y <- y[is.finite(y)]
  if (length(y) > 1L && sd(y) > 0) y else c(0, 1)
}

# What a location, a scale, a rate or a share could be for this response, and their logarithms.
start_candidates <- function(y) {
  sizes <- c(mean(abs(y)), sd(y), var(y), 1 / mean(abs(y)))
  places <- c(mean(y), quantile(y, c(0.25, 0.75), names = FALSE), range(y) + c(-1, 1) * sd(y))
  found <- c(0, 1, 0.5, small_shape, -1, places, sizes, log(sizes))
  unique(found[is.finite(found)])
}

# Many densities divide by their shape, so that zero will not do.
small_shape <- 0.1

# Parameters usually come as locations, scales and then shapes; a mixture's, in that order or in
# pairs. A search one at a time could not find those that only help together.
usual_starts <- function(y, count) {
  with_shapes <- function(x) c(x, rep(small_shape, count))[seq_len(count)]
  starts <- list()
  for (parts in seq_len(max(count %/% 2L, 1L))) {
    places <- quantile(y, (seq_len(parts) - 0.5) / parts, names = FALSE)
    for (scale in c(log(sd(y)), sd(y))) {
      orders <- list(c(places, scale), c(places, rep(scale, parts)), c(rbind(places, scale)))
      starts <- c(starts, lapply(orders, with_shapes))
    }
  }
  unique(starts)
}

# The search tries so many combinations for a first finite value, and takes so many rounds after it.
most_combinations <- 200L
most_sweeps <- 4L

# The best constants among the candidates, found for one parameter at a time.
density_start <- function(density, parameters, rows) {
  y <- response_numbers(rows$response)
  candidates <- start_candidates(y)
  shifts <- rep_len(offset_means(rows), length(parameters))
  loss <- function(constants, is_trial = TRUE) {
    z <- rep(constants, each = length(rows$y)) + (rows$offsets %||% 0)
    values <- log_density(density, as_predictor_list(z, rows), rows, is_trial)
    mean <- -mean_with(values, rows$weights)
    if (is.finite(mean)) mean else Inf
  }
  defaults <- vapply(formals(density)[parameters], function(x) if (is.name(x)) 0 else eval(x), 0)
  guesses <- c(list(unname(defaults)), lapply(usual_starts(y, length(shifts)), `-`, shifts))
  best <- first_finite(loss, guesses[[which.min(vapply(guesses, loss, 0))]], candidates, shifts)
  for (sweep in seq_len(if (loss(best) < Inf) most_sweeps else 0L)) {
    before <- best
    for (k in seq_along(best)) {
      along <- function(x) loss(replace(best, k, x))
      best[k] <- best_candidate(along, c(best[k], candidates - shifts[k]))
    }
    if (identical(best, before)) break
  }
  best
}

# The first guess if none is finite, so that the fit can say what went wrong there.
first_finite <- function(loss, guess, candidates, shifts) {
  count <- length(guess)
  tries <- c(
    list(guess), lapply(candidates, function(x) x - shifts),
    lapply(seq_len(most_combinations), function(i) {
      candidates[1 + floor((i * generic_direction(count)) %% 1 * length(candidates))] - shifts
    })
  )
  Find(function(x) loss(x) < Inf, tries) %||% guess
}

# A value near which the parameter has no effect would strand the solver, as a mixing weight of 0
# does. So the best of the others is taken, if there are any; and zero, if that is as good.
best_candidate <- function(loss, values) {
  values <- unique(values)
  losses <- vapply(values, loss, 0)
  ranks <- order(losses)[sort(losses) < Inf]
  has_effect <- function(i) {
    step <- nearby_share * (abs(values[i]) + (values[i] == 0))
    max(abs(c(loss(values[i] - step), loss(values[i] + step)) - losses[i])) > least_effect
  }
  tied_zero <- which(values == 0 & losses < min(losses) + least_effect)
  values[c(Find(has_effect, ranks), tied_zero, ranks)[1L]]
}

# A parameter has an effect if a change by the first share moves the mean log-density by the second.
nearby_share <- 0.25
least_effect <- 1e-3

# A unit changes the rows' log-densities by about 1, to within this factor. The search for it takes
# so many steps, each by at most the last factor.
unit_slack <- 2
most_unit_steps <- 12L
longest_unit_step <- 1e4

density_units <- function(f, z, rows) {
  z <- as_predictor_list(z, rows)
  here <- f(z)
  vapply(seq_along(z), function(k) {
    change <- function(step) {
      moved <- pmax(abs(f(moved_by(z, k, step)) - here), abs(f(moved_by(z, k, -step)) - here))
      mean_with(moved / (1 + abs(here - max(here)) / far_rows), rows$weights)
    }
    unit_for(change, rows$units[k] %||% 1)
  }, 0)
}

# A row whose log-density is this far below the best counts for less.
far_rows <- 10

# The step at which `change` is about 1, by bisection of its logarithm. A parameter that never has
# so much effect keeps its `first` unit.
unit_for <- function(change, first) {
  step <- first
  within <- c(0, Inf)
  for (i in seq_len(most_unit_steps)) {
    size <- change(step)
    if (isTRUE(abs(log(size)) <= log(unit_slack))) {
      return(step)
    }
    if (is.na(size)) size <- Inf
    within[1L + (size > 1)] <- step
    if (within[2L] < unit_slack * within[1L]) break
    factor <- min(max(1 / size, 1 / longest_unit_step), longest_unit_step)
    step <- if (within[1L] > 0 && within[2L] < Inf) sqrt(prod(within)) else step * factor
  }
  if (within[2L] == Inf) first else if (within[1L] > 0) within[1L] else step
}
