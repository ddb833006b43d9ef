# A convex regression in random units: columns from 1e-12 to 1e12, and responses from 1e-9 to 1e9.
# `least` is the minimum, from the same problem in units of 1.
convex_problem <- function(seed, p = sample(2:6, 1), n = sample(c(20, 60, 200), 1)) {
  set.seed(seed)
  force(p)
  a <- cbind(1, matrix(rnorm(n * (p - 1), sample(c(0, 3), 1)) + rnorm(n) * sample(0:2, 1), n))
  signal <- drop(scale(a %*% rnorm(p)))
  kind <- names(convex_losses)[seed %% length(convex_losses) + 1]
  loss <- convex_losses[[kind]]
  size <- if (kind == "logistic") 1 else 10^runif(1, -9, 9)
  y <- switch(kind,
    logistic = plogis(signal + rnorm(n)),
    poisson = rpois(n, exp(1 + signal / 2)),
    2 + signal + rnorm(n) * 10^runif(1, -3, 0)
  )
  build <- function(x, size) {
    y <- y * size
    list(
      fn = function(b) sum(loss$value(drop(x %*% b), y, size)),
      gr = function(b) drop(crossprod(x, loss$slope(drop(x %*% b), y, size))),
      hess = function(b) crossprod(x, x * loss$bend(drop(x %*% b), y, size))
    )
  }
  plain <- build(a, 1)
  best <- nlminb(qr.solve(a, y) * (kind == "huber"), plain$fn, plain$gr, plain$hess)$par
  units <- c(1, 10^runif(p - 1, -12, 12))
  problem <- build(t(t(a) * units), size)
  best <- (if (kind == "poisson") best + log(size) * (seq_len(p) == 1) else best * size) / units
  start <- rep(sample(0:1, 1), p)
  if (!all(is.finite(c(problem$fn(start), problem$hess(start))))) start <- 0 * start
  c(problem, list(par = start, least = problem$fn(best), kind = kind))
}

convex_losses <- list(
  squares = list(
    value = function(z, y, s) (z - y)^2, slope = function(z, y, s) 2 * (z - y),
    bend = function(z, y, s) 2
  ),
  huber = list(
    value = function(z, y, s) sqrt(s^2 + (z - y)^2),
    slope = function(z, y, s) (z - y) / sqrt(s^2 + (z - y)^2),
    bend = function(z, y, s) s^2 / (s^2 + (z - y)^2)^1.5
  ),
  logistic = list(
    value = function(z, y, s) pmax(z, 0) + log1p(exp(-abs(z))) - y * z,
    slope = function(z, y, s) plogis(z) - y, bend = function(z, y, s) dlogis(z)
  ),
  poisson = list(
    value = function(z, y, s) exp(z) - y * z, slope = function(z, y, s) exp(z) - y,
    bend = function(z, y, s) exp(z)
  )
)
