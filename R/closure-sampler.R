#' Sample observations for the Hessian
#'
#' `scrn_sampler()` makes a `sampler` for [scrn()] when the objective is a sum or a mean over `n`
#' observations. Each call of the sampler draws `size` observations without replacement, and your
#' `hess` or `hessvec` receives their row numbers as its argument `sample`. Sampling saves time when
#' the Hessian is most of the cost, which takes some dozens of dense columns or more.
#'
#' Your sampled Hessian should be unbiased. If the objective is a mean, return the mean over the
#' sample. If it is a sum, return `n` times that mean.
#'
#' @section Growth of the sample:
#' [scrn()] enlarges the sample, up to all the rows, when the sampled Hessian predicts the next
#' gradient poorly. That happens, for example, when a factor has rare levels. The column
#' `sample_fraction` of the trace shows the fraction in use.
#'
#' The sample can grow only if your `hess` or `hessvec` accepts a sample of any length, and its
#' argument `sample` has a default that gives the exact Hessian.
#'
#' @param n Whole number of observations.
#' @param size Whole number of observations in the first samples. If you leave it out and the sample
#'   may grow, [scrn()] starts with `max(10 * length(par), n / 50, 100)` observations when that is
#'   fewer than the default.
#' @param grow Flag: whether [scrn()] may change the sample size. It does so only in adaptive mode.
#' @return A function of no arguments that returns row numbers in increasing order.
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
