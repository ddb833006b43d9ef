#' Sample the terms of a sum
#'
#' Makes a `sampler` for [scrn()] when the objective is a sum or a mean over `n` observations. Each
#' call draws `size` of them without replacement. To keep the Hessian unbiased, take the mean over
#' the sample for a mean, and multiply that by `n` for a sum.
#'
#' Within [scrn()] the sample grows where its forecasts of the gradient are bad, as with the rare
#' levels of a factor, up to all the rows; the trace shows its share. This needs a `sample` whose
#' default gives the exact Hessian, and a `hess` or `hessvec` that suits a sample of any length.
#' Sampling pays where the Hessian is most of the cost, from some dozens of dense columns on.
#'
#' @param n Whole number of observations.
#' @param size Whole number of them in the first samples. If it is missing and the sample may grow,
#'   [scrn()] starts with fewer where that suits the parameters: ten rows for each, at least a
#'   fiftieth of all, and at least 100.
#' @param grow Flag: whether [scrn()] may change the size, in adaptive mode.
#' @return A function of no arguments that returns increasing row numbers.
#' @examples
#' # Poisson regression, with the Hessian from a tenth of the rows at first.
#' x <- cbind(1, scale(quakes[c("mag", "depth")]))
#' y <- quakes$stations
#' nll <- function(b) sum(exp(x %*% b) - y * (x %*% b))
#' gradient <- function(b) crossprod(x, exp(x %*% b) - y)
#' hessian <- function(b, sample = seq_len(nrow(x))) {
#'   rows <- x[sample, , drop = FALSE]
#'   crossprod(rows, rows * c(exp(rows %*% b))) * nrow(x) / length(sample)
#' }
#' set.seed(1)
#' scrn(c(0, 0, 0), nll, gradient, hessian, sampler = scrn_sampler(nrow(x), 100))
#' @export
scrn_sampler <- function(n, size = min(n, max(100, ceiling(n / 10))), grow = TRUE) {
  chosen <- !missing(size)
  n <- check_count(n, "n")
  size <- check_count(size, "size", most = n)
  structure(
    function() draw_rows(n, size),
    rows = if (check_flag(grow, "grow")) list(n = n, size = size, chosen = chosen)
  )
}

draw_rows <- function(n, size) {
  if (size == n) seq_len(n) else sort.int(sample.int(n, size))
}

# With fewer rows for each parameter, a sample's error costs more steps than its size saves. And a
# smaller share of the rows would cost next to nothing beside the gradient, which needs them all.
rows_per_parameter <- 10
least_fraction <- 0.02

# As in the default `size`: fewer rows would save less than the call itself costs.
fewest_sampled_rows <- 100

# The share of the rows with which a run starts, or NULL if their number is not the run's to choose.
first_fraction <- function(sampler, parameters) {
  rows <- attr(sampler, "rows")
  if (is.null(rows)) {
    return(NULL)
  }
  enough <- max(rows_per_parameter * parameters, rows$n * least_fraction)
  min(rows$size, if (!rows$chosen) max(enough, fewest_sampled_rows)) / rows$n
}

by_fraction <- function(sampler) {
  n <- attr(sampler, "rows")$n
  function(fraction) draw_rows(n, round(fraction * n))
}
