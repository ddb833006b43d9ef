# A loss is what the solver sees of a family. Searches for a start bring losses of their own.
#
# * `kernel`: the name of one in src/losses/list.h, or a function; see kernel_in_r().
# * `convex`: whether it is known to be. `can_be_infinite`: whether it can, at a finite z.
# * `softened(share, mean)`: NULL, or for a mean with a finite edge a kernel that keeps off it; see
#   fit-boundary.R.
# * `to_deviance`: NULL, or the factor that turns its sum into the deviance, which saves a pass.
#   `has_entropy`: whether the sum then still holds the entropy of responses that are proportions.
new_loss <- function(kernel, convex = FALSE, can_be_infinite = FALSE, softened = NULL,
                     to_deviance = NULL, has_entropy = FALSE) {
  list(
    kernel = kernel, convex = convex, can_be_infinite = can_be_infinite, softened = softened,
    to_deviance = to_deviance, has_entropy = has_entropy
  )
}

is_compiled <- function(loss) is.character(loss$kernel)

# The C code calls a kernel in R with all of a part's rows, once for each pass.
# `terms(z, y, w)` gets the rows that have weight. It returns their summed `value`, and each one's
# weighted `slope` and `curvature`; or NULL outside its domain.
kernel_in_r <- function(terms) {
  force(terms)
  function(z, rows) {
    w <- rows$weights
    used <- if (!is.null(w) && min(w) == 0) which(w > 0)
    if (is.null(used)) {
      return(terms(z, rows$y, w %||% rep(1, length(z))))
    }
    zeros <- numeric(length(z))
    if (length(used) == 0L) {
      return(list(value = 0, slope = zeros, curvature = zeros))
    }
    result <- terms(z[used], rows$y[used], w[used])
    if (!is.null(result)) {
      result[-1L] <- lapply(result[-1L], function(each) replace(zeros, used, each))
    }
    result
  }
}

# Central differences of a vectorised function, for arguments of about this `size`.
derivative <- function(f, x, size) {
  step <- .Machine$double.eps^(1 / 3) * size
  above <- x + step
  below <- x - step
  (f(above) - f(below)) / (above - below)
}

# What coefficient_error() needs.
sandwich_sums <- function(family, z, y, weights, shape) {
  c(
    sum(weigh(weights, family$slope(z, y, shape))^2),
    sum(weigh(weights, family$working_weight(z, y, shape)))
  )
}
