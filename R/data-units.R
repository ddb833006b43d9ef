# What the rows say of a family's scales.

# The natural sizes of `z` and of the `loss`, by which the solver scales.
natural_units <- function(data) UseMethod("natural_units", data$family$kind)

plain_units <- c(z = 1, loss = 1)

#' @export
natural_units.default <- function(data) plain_units

#' @export
natural_units.gaussian_kind <- function(data) {
  if (!is_compiled(data$family$loss)) {
    return(natural_units.glm_kind(data))
  }
  spread <- response_spread(data, less_offset = TRUE)
  if (spread == 0) plain_units else c(z = spread, loss = spread^2)
}

# After these, a change is lost in the rounding of the mean.
most_halvings <- 60L

# The change in z that moves the mean by the spread of y, or as far as it can go; and its cost.
#' @export
natural_units.glm_kind <- function(data) {
  given <- unclass(data$family$given)
  mean <- data$y_mean
  spread <- response_spread(data)
  if (spread == 0) spread <- abs(mean) + (mean == 0)
  reaches <- function(to) is_valid_mean(given, link_of_mean(data$family, to), to)
  if (!is_valid_mean(given, data$level, mean)) {
    return(c(z = 1, loss = spread^2))
  }
  for (halving in seq_len(most_halvings)) {
    if (reaches(mean + c(-1, 1) * spread / 2)) break
    spread <- spread / 2
  }
  c(z = spread / abs(given$mu.eta(data$level)), loss = spread^2 / given$variance(mean))
}

# A user's derivative is wrong if it is off by this share, in more rows than could sit on corners of
# the loss, and also a little way off.
derivative_slack <- 0.01
most_corner_rows <- 0.1
corner_width <- 0.01

# The size of a row's own Newton step, and its gain.
#' @export
natural_units.user_kind <- function(data) {
  given <- data$family$given
  spread <- response_spread(data)
  level <- data$level
  sums <- sum_over_parts(data, part_user_sums, given, level)
  # The level may sit on a corner of the loss for many rows, but a point beside it will not.
  beside <- sum_over_parts(data, part_user_sums, given, level + corner_width * min(spread, 1))
  wrong <- pmin(sums, beside)[4:5] > most_corner_rows * data$used
  if (any(wrong)) {
    name <- c("slope", "curvature")[wrong][1L]
    abort_argument(
      name, "is not the derivative in `z` of `", c("value", "slope")[wrong][1L], "`.",
      kind = "closure"
    )
  }
  slope <- sqrt(sums[2L] / data$weight)
  z <- min(slope / (sums[3L] / data$weight), max(spread, 1))
  if (isTRUE(z > 0 && is.finite(z * slope))) c(z = z, loss = z * slope) else plain_units
}

# A constant z to start from.
null_level <- function(data) UseMethod("null_level", data$family$kind)

#' @export
null_level.default <- function(data) data$y_median %||% data$family$link$linkfun(data$y_mean)

#' @export
null_level.glm_kind <- function(data) link_of_mean(data$family, data$y_mean)

# Not finite outside the link's range. Those of compiled losses take any mean that is valid.
link_of_mean <- function(family, mean) {
  is_safe <- is_compiled(family$loss) && is_valid_mean(family$given, 1, mean)
  if (is_safe) family$link$linkfun(mean) else suppressWarnings(family$link$linkfun(mean))
}

# We cannot know what scale z is on, so the start is the best of a few guesses. None is round, since
# losses often have their corners there.
#' @export
null_level.user_kind <- function(data) {
  given <- data$family$given
  guesses <- c(suppressWarnings(given$link$linkfun(data$y_mean)), data$y_mean, 1e-3 * pi)
  guesses <- guesses[is.finite(guesses)]
  values <- vapply(guesses, function(z) sum_over_parts(data, part_user_sums, given, z)[1L], 0)
  guesses[which.min(replace(values, !is.finite(values), Inf))]
}

# At a constant z: the sums of the loss, its squared slope and its absolute curvature; and for each
# derivative, how many rows there are and how many disagree with differences.
part_user_sums <- function(part, given, level) {
  weights <- part_weights(part)
  y <- part$rows$y[weights > 0]
  z <- rep(level, length(y))
  at <- function(name) function(z) suppressWarnings(user_term(given, name, z, y))
  wrong <- function(name, of) {
    stated <- at(name)(z)
    found <- derivative(at(of), z, loss_reach(z, y))
    size <- abs(found) + mean(abs(found)) / 10
    sum(abs(stated - found) > derivative_slack * size, na.rm = TRUE)
  }
  total <- function(x) sum(weights[weights > 0] * x)
  if (length(y) == 0L) {
    return(numeric(5L))
  }
  c(
    total(at("value")(z)), total(at("slope")(z)^2), total(abs(at("curvature")(z))),
    wrong("slope", "value"), wrong("curvature", "slope")
  )
}

# The standard deviation of the response.
response_spread <- function(data, less_offset = FALSE) {
  center <- data$y_mean - less_offset * data$offset_mean
  sqrt(sum_over_parts(data, part_response_squares, center, less_offset) / data$weight)
}

part_response_squares <- function(part, center, less_offset) {
  rows <- part$rows
  deviation <- rows$y - center
  if (less_offset && !is.null(rows$offset)) deviation <- deviation - rows$offset
  if (is.null(rows$weights)) sum(deviation^2) else sum(rows$weights * deviation^2)
}
