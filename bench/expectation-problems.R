# Expectations that are to be minimised from draws alone. `draw(m)` simulates m cases, `slopes`
# gives their gradients as rows, and `hess` their mean Hessian. The closed form `truth` of the
# gradient only keeps the score.
gaussian_rows <- function(covariance) {
  root <- chol(covariance)
  function(m) matrix(rnorm(m * nrow(root)), m) %*% root
}

phase_retrieval <- function(n) {
  rows <- gaussian_rows(diag(n))
  signal <- rep(1, n) / sqrt(n)
  list(
    par = rep(c(0.1, -0.08), n / 2),
    draw = function(m) {
      a <- rows(m)
      list(a = a, y = drop(a %*% signal)^2 + rnorm(m, sd = 0.3))
    },
    slopes = function(x, d) {
      z <- drop(d$a %*% x)
      d$a * z * (z^2 - d$y)
    },
    hess = function(x, d) crossprod(d$a, d$a * (3 * drop(d$a %*% x)^2 - d$y)) / length(d$y),
    truth = function(x) (3 * sum(x^2) - 1) * x - 2 * sum(signal * x) * signal
  )
}

# The columns are correlated 0.97 with their neighbours.
count_regression <- function(n) {
  covariance <- 0.97^abs(outer(1:n, 1:n, "-"))
  rows <- gaussian_rows(covariance)
  effects <- sin(2 * 1:n)
  mean_slope <- function(x) drop(covariance %*% x) * exp(sum(x * covariance %*% x) / 2)
  list(
    par = numeric(n),
    draw = function(m) {
      a <- rows(m)
      list(a = a, y = rpois(m, exp(a %*% effects)))
    },
    slopes = function(x, d) d$a * (exp(drop(d$a %*% x)) - d$y),
    hess = function(x, d) crossprod(d$a, d$a * exp(drop(d$a %*% x))) / length(d$y),
    truth = function(x) mean_slope(x) - mean_slope(effects)
  )
}

# E[50 (x2 - u x1^2)^2 + (v - x1)^2 / 2], where u and v have mean 1.
random_rosenbrock <- function(spread = 0.01) {
  list(
    par = c(-1.2, 1), draw = function(m) list(u = rnorm(m, 1, spread), v = rnorm(m, 1)),
    slopes = function(x, d) {
      gap <- 100 * (x[2] - d$u * x[1]^2)
      cbind(x[1] - d$v - 2 * d$u * x[1] * gap, gap)
    },
    hess = function(x, d) {
      across <- -200 * mean(d$u) * x[1]
      matrix(c(1 + 600 * mean(d$u^2) * x[1]^2 - 200 * mean(d$u) * x[2], across, across, 100), 2)
    },
    truth = function(x) {
      c(x[1] - 1 - 200 * x[1] * (x[2] - (1 + spread^2) * x[1]^2), 100 * (x[2] - x[1]^2))
    }
  )
}

expectation_problems <- list(
  "Phase retrieval" = phase_retrieval(10), "Poisson regression" = count_regression(10),
  "Rosenbrock's valley" = random_rosenbrock()
)
