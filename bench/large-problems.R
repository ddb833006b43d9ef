# Problems of 300 to 750 parameters whose `fn` and `gr` are cheap, so that a solver's own time
# shows. Each is posed with and without bounds, which hold a good part of its parameters.
large_problems <- local({
  set.seed(1)
  adjoint <- function(u) c(0, u) - c(u, 0)
  smoother <- function(y, weight, round, ...) {
    rough <- function(s) sqrt(diff(s)^2 + round^2)
    list(
      par = rep(mean(y), length(y)), fn = function(s) sum((s - y)^2) / 2 + weight * sum(rough(s)),
      gr = function(s) s - y + weight * adjoint(diff(s) / rough(s)),
      hessvec = function(s, v) v + weight * adjoint(diff(v) * round^2 / rough(s)^3), ...
    )
  }
  ridge <- function(rows, n, value, slope, bend, response, ...) {
    x <- matrix(rnorm(rows * n), rows) / sqrt(n)
    y <- response(drop(x %*% rnorm(n)))
    list(
      par = numeric(n), fn = function(b) sum(value(x %*% b, y)) + sum(b^2) / 200,
      gr = function(b) drop(crossprod(x, slope(x %*% b, y))) + b / 100,
      hessvec = function(b, v) drop(crossprod(x, bend(x %*% b, y) * x %*% v)) + v / 100, ...
    )
  }
  factors <- function(y, rank, ...) {
    left <- seq_len(nrow(y) * rank)
    u <- function(p) matrix(p[left], ncol = rank)
    v <- function(p) matrix(p[-left], ncol = rank)
    list(
      par = runif(sum(dim(y)) * rank), ...,
      fn = function(p) sum((tcrossprod(u(p), v(p)) - y)^2) + sum(p^2) / 2,
      gr = function(p) {
        left_over <- 2 * (tcrossprod(u(p), v(p)) - y)
        c(left_over %*% v(p), crossprod(left_over, u(p))) + p
      }
    )
  }
  counts <- c(sunspot.month)[1:600]
  odd <- c(TRUE, FALSE)
  free <- list(
    tree_rings = smoother(c(treering)[1:500], 0.3, 0.1, box = c(0.9, 1.1)),
    stock_index = smoother(c(EuStockMarkets[1:750, 1]) / 100, 3, 0.1, box = c(16, 20)),
    log_rates = list(
      par = rep(3, 600), box = c(3, 4.5),
      fn = function(s) sum(exp(s) - counts * s) + 100 * sum(diff(s)^2),
      gr = function(s) exp(s) - counts + 200 * adjoint(diff(s)),
      hessvec = function(s, v) exp(s) * v + 200 * adjoint(diff(v))
    ),
    logistic = ridge(
      100, 300, function(z, y) log1p(exp(z)) - y * z, function(z, y) plogis(z) - y,
      function(z, y) dlogis(z), function(z) rbinom(100, 1, plogis(z)),
      box = c(0, Inf)
    ),
    cauchy = ridge(
      100, 400, function(z, y) log1p((z - y)^2), function(z, y) 2 * (z - y) / (1 + (z - y)^2),
      function(z, y) 2 * (1 - (z - y)^2) / (1 + (z - y)^2)^2, function(z) z + rt(100, 5) / 2,
      box = c(-0.5, 0.5)
    ),
    volcano = factors(volcano / 100, 3, box = c(0, Inf)),
    rosenbrock = list(
      par = rep(c(-1.2, 1), 250) + runif(500, -0.1, 0.1), box = c(-2, 0.8),
      fn = function(x) sum(100 * (x[!odd] - x[odd]^2)^2 + (1 - x[odd])^2),
      gr = function(x) {
        gap <- x[!odd] - x[odd]^2
        c(rbind(-400 * x[odd] * gap - 2 * (1 - x[odd]), 200 * gap))
      }
    )
  )
  bounded <- lapply(free, function(p) c(p, lower = p$box[1], upper = p$box[2]))
  names(bounded) <- paste0(names(free), ", bounded")
  c(lapply(free, c, lower = -Inf, upper = Inf), bounded)
})
