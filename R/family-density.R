# The user's own log-density. It always gets all the rows in their order, so it may refer to other
# variables of that length.
density_likelihood <- function(density) {
  parameters <- density_parameters(density)
  at <- function(z, rows) log_density(density, z, rows)
  new_likelihood(
    "density", "Maximum likelihood",
    kernel = function(z, rows) density_terms(function(z) at(z, rows), z, rows),
    noise = 1 / difference_step, parameters = function(classes) parameters,
    read = function(y, weights) list(y = y, coded = numeric(NROW(y))),
    start = function(rows) density_start(density, parameters, rows),
    units = function(z, rows) density_units(function(z) at(z, rows), z, rows)
  )
}

# An argument whose default is not one number is a setting. So are two of those of R's densities.
density_parameters <- function(density) {
  arguments <- as.list(formals(args(density)))[-1L]
  is_parameter <- vapply(arguments, function(x) {
    is_number(x) || grepl("^(-[0-9.e]+)?$", deparse1(x))
  }, NA)
  parameters <- setdiff(names(arguments)[is_parameter], c("...", "log", "ncp"))
  if (length(parameters) == 0L) {
    abort_argument(
      "family", "must take the response and then each linear predictor, as in ",
      "function(y, mean, log_sd)."
    )
  }
  parameters
}

# This share of a predictor's unit balances the truncation of a second difference and its rounding.
difference_step <- 1e-4

# A row's step is too long if its second difference is above this share of its log-density. It is
# shortened so many times at most, and by the last factor where the density ends within it.
most_bend <- 1e-6
most_shortenings <- 4L
edge_shortening <- 1e-2

# The values `up` and `down` a `step` along predictor k.
differences_along <- function(f, z, k, here, unit) {
  step <- difference_step * unit
  for (round in 0:most_shortenings) {
    step <- pmax(abs((z[[k]] + step) - z[[k]]), abs(z[[k]]) * .Machine$double.eps)
    found <- list(step = step, up = f(moved_by(z, k, step)), down = f(moved_by(z, k, -step)))
    bend <- abs(found$up + found$down - 2 * here) / (1 + abs(here))
    if (isTRUE(max(bend) <= most_bend)) break
    factor <- ifelse(bend > most_bend, difference_step / sqrt(bend), 1)
    step <- step * replace(factor, !is.finite(bend), edge_shortening)
  }
  found
}

# Central differences in all the rows at once: K^2 + K + 1 calls for K predictors.
density_terms <- function(f, z, rows) {
  z <- as_predictor_list(z, rows)
  w <- rows$weights %||% 1
  here <- f(z)
  if (!is.finite(sum(here))) {
    return(NULL)
  }
  along <- lapply(seq_along(z), function(k) differences_along(f, z, k, here, rows$units[k]))
  bend <- lapply(along, function(d) d$up + d$down - 2 * here)
  curvature <- matrix(0, length(here), pair_index(length(z), length(z)))
  for (k in seq_along(z)) {
    step <- along[[k]]$step
    curvature[, pair_index(k, k)] <- -w * bend[[k]] / step / step
    for (l in seq_len(k - 1L)) {
      other <- along[[l]]$step
      both <- function(sign) f(moved_by(moved_by(z, k, sign * step), l, sign * other))
      mixed <- both(1) + both(-1) - 2 * here - bend[[k]] - bend[[l]]
      curvature[, pair_index(k, l)] <- -w * mixed / (2 * step) / other
    }
  }
  slope <- vapply(along, function(d) w * (d$down - d$up) / (2 * d$step), here)
  if (is.finite(sum(slope, curvature))) {
    list(value = -sum(w * here), slope = matrix(slope, length(here)), curvature = curvature)
  }
}

# A smooth density has about the same curvatures over steps so many times longer: they differ by
# less than this share.
longer_steps <- 30
smooth_share <- 0.2

# Whether it has no kink, and no noise, within the steps along predictor k.
is_smooth_along <- function(f, z, k, rows) {
  here <- f(z)
  short <- differences_along(f, z, k, here, rows$units[k])
  long <- longer_steps * short$step
  near <- (short$up + short$down - 2 * here) / short$step^2
  far <- (f(moved_by(z, k, long)) + f(moved_by(z, k, -long)) - 2 * here) / long^2
  weights <- replace(rows$weights %||% (1 + 0 * here), !is.finite(near + far), 0)
  least <- difference_step / rows$units[k]^2
  !isTRUE(mean_with(abs(near - far), weights) > smooth_share * mean_with(abs(far), weights) + least)
}

# Whether moving some rows' predictors changes the others' values, as in a partial likelihood.
couples_rows <- function(f, z, units) {
  here <- f(z)
  halves <- seq_along(here) %% 2L == 0L
  any(vapply(list(halves, !halves), function(moved) {
    there <- f(Map(function(x, unit) x + moved * sqrt(difference_step) * unit, z, units))
    any(abs(there - here)[!moved] > rounding_share * (1 + abs(here[!moved])), na.rm = TRUE)
  }, NA))
}
