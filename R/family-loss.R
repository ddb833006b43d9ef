# Losses that are not compiled. The C code calls one with all of a part's rows, once for each pass.

# `terms(z, y, w)` gets the rows that have weight. It returns their summed `value`, and each one's
# weighted `slope` and `curvature`; or NULL outside its domain.
loss_in_r <- function(terms) {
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
