# What the fits of scrn_nls() that release 0.3.0 saved call when they are profiled, with
# evaluator(). These must keep their names and arguments.

# The first step beside a parameter's value, which balances truncation and rounding in a second
# difference; and the factor by which a step that does not suit is changed.
nls_step <- 1e-4
nls_resize <- 30

# A change below this share of the model's values is within the error of such differences.
nls_resolution <- nls_step^1.5

# Enough to change a step by ten orders of magnitude.
nls_most_resizes <- 8L

# The slopes from `b` to two points along axis j, and the bend between them; or NULL if a point is
# outside `box` or the model is not finite there.
three_points <- function(value, b, j, here, steps, box) {
  inside <- is.null(box) || all(b[j] + steps >= box$lower[j] & b[j] + steps <= box$upper[j])
  slope <- function(h) (value(`[<-`(b, j, b[j] + h)) - here) / h
  near <- if (inside) slope(steps[1L]) else NA
  far <- if (is.finite(sum(near))) slope(steps[2L]) else NA
  bend <- 2 * (far - near) / (steps[2L] - steps[1L])
  if (is.finite(sum(bend))) list(steps = steps, near = near, far = far, bend = bend)
}

# Those, with a step that is neither lost in rounding nor long beside the bend.
fitted_stencil <- function(j, value, b, here, box) {
  h <- nls_step * if (b[j] == 0) 1 else abs(b[j])
  along <- function(...) three_points(value, b, j, here, h * c(...), box)
  found <- list(steps = c(0, 0), near = 0 * here, far = 0 * here, bend = 0 * here)
  direction <- 0
  for (attempt in seq_len(nls_most_resizes)) {
    stencil <- along(1, -1) %||% along(1, 2) %||% along(-1, -2)
    found <- stencil %||% found
    change <- max(abs(found$near)) * h
    too_long <- is.null(stencil) || max(abs(found$bend)) * h^2 > nls_resize * nls_step * change
    too_short <- !is.null(stencil) && change < nls_resolution * max(abs(here))
    wanted <- if (too_short) 1 else -too_long
    if (wanted == 0 || wanted == -direction) break
    direction <- wanted
    h <- h * nls_resize^direction
  }
  found
}

differenced_model <- function(evaluate, n, box) {
  force(evaluate)
  force(box)
  value <- function(b) rep_len(as.vector(evaluate(b)), n)
  known <- list()
  stencils <- function(b) {
    if (!identical(b, known$b)) {
      here <- value(b)
      axes <- lapply(seq_along(b), fitted_stencil, value, b, here, box)
      known <<- list(b = b, here = here, axes = axes)
    }
    known$axes
  }
  # The mean of two corners, whose errors of first order cancel if they are opposite.
  mixed <- function(b, u, i, j) {
    one <- known$axes[[i]]
    other <- known$axes[[j]]
    corners <- vapply(1:2, function(k) {
      h <- c(one$steps[k], other$steps[k])
      rise <- value(`[<-`(b, c(i, j), b[c(i, j)] + h)) - known$here
      sum(u * (rise - h[1L] * one[[k + 1L]] - h[2L] * other[[k + 1L]])) / prod(h)
    }, 0)
    if (is.finite(sum(corners))) mean(corners) else 0
  }
  list(
    value = value,
    jacobian = function(b) {
      matrix(vapply(stencils(b), function(s) s$near - s$bend * s$steps[1L] / 2, numeric(n)), n)
    },
    bend = function(b, u) {
      total <- diag(vapply(stencils(b), function(s) sum(u * s$bend), 0), length(b))
      for (j in seq_along(b)) {
        for (i in seq_len(j - 1L)) total[i, j] <- total[j, i] <- mixed(b, u, i, j)
      }
      total
    }
  )
}
