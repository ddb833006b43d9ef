# Smooth curves, whose columns are as collinear as spectra.
curves <- function(n, p) {
  bumps <- outer(1:12, seq(0, 13, length.out = p), function(a, b) exp(-(a - b)^2 / 8))
  weights <- matrix(rnorm(12 * n), n)
  x <- weights %*% bumps + 1e-4 * rnorm(n * p)
  list(x = x, z = weights[, 3] - weights[, 4] + weights[, 9])
}

# The largest violation of the optimality conditions, beside each lambda.
worst_violation <- function(path, x, y, family, slope = function(size, lambda) lambda) {
  sd <- sqrt(colMeans(scale(x, scale = FALSE)^2))
  max(vapply(seq_along(path$lambda), function(i) {
    b <- coef(path)[, i]
    residual <- family$linkinv(drop(cbind(1, x) %*% b)) - y
    lambda <- path$lambda[i]
    g <- drop(crossprod(scale(x, TRUE, sd), residual)) / nrow(x) +
      (1 - path$alpha) * lambda * b[-1] * sd
    pull <- slope(abs(b[-1] * sd), path$alpha * lambda)
    max(
      abs(mean(residual)), ifelse(b[-1] == 0, abs(g) - pull, abs(g + pull * sign(b[-1])))
    ) / lambda
  }, 0))
}

test_that("paths on nearly singular columns meet the optimality conditions in few steps", {
  set.seed(1)
  for (shape in list(c(80, 60), c(60, 70), c(30, 900))) {
    d <- curves(shape[1], shape[2])
    responses <- list(
      gaussian = d$z + rnorm(shape[1]) / 10, poisson = rpois(shape[1], 1000 * exp(d$z / 2))
    )
    for (family in names(responses)) {
      for (alpha in c(1, 0.5, 0.02)) {
        y <- responses[[family]]
        x <- if (alpha == 0.5) as_sparse(d$x) else d$x
        path <- scrn_path(x, y, family, penalty = "lasso", alpha = alpha, lambda.min.ratio = 1e-6)
        expect_true(all(path$converged))
        expect_lt(mean(path$iterations), 10)
        expect_lt(worst_violation(path, d$x, y, get(family)()), 1e-3)
      }
    }
  }
})

test_that("MCP and SCAD reach stationary points there too", {
  set.seed(2)
  d <- curves(80, 100)
  y <- d$z + rnorm(80) / 10
  slopes <- list(
    mcp = function(size, lambda) pmax(lambda - size / 30, 0),
    scad = function(size, lambda) pmin(lambda, pmax(30 * lambda - size, 0) / 29)
  )
  for (penalty in names(slopes)) {
    path <- scrn_path(d$x, y, gaussian, penalty = penalty, gamma = 30, lambda.min.ratio = 1e-5)
    expect_true(all(path$converged))
    expect_lt(worst_violation(path, d$x, y, gaussian(), slopes[[penalty]]), 1e-3)
  }
})

test_that("copies of columns change no lasso's fitted values", {
  x <- as.matrix(mtcars[-1])
  path <- scrn_path(x, mtcars$mpg, gaussian, penalty = "lasso")
  copied <- scrn_path(cbind(x, -x, x), mtcars$mpg, gaussian, penalty = "lasso")
  expect_equal(fitted(copied), fitted(path), tolerance = 1e-7)
})

test_that("a ridge path on them has the closed form, on both sides of the row space's switch", {
  set.seed(3)
  for (p in c(20, 115, 125)) {
    d <- curves(40, p)
    y <- d$z + rnorm(40) / 10
    path <- scrn_path(d$x, y, gaussian, penalty = "ridge", lambda = 10^(0:-7), standardize = FALSE)
    parts <- svd(scale(d$x, scale = FALSE))
    exact <- vapply(path$lambda, function(lambda) {
      parts$v %*% (parts$d / (parts$d^2 + 80 * lambda) * crossprod(parts$u, y - mean(y)))
    }, numeric(p))
    expect_true(all(path$converged))
    expect_equal(coef(path)[-1, ], exact, tolerance = 1e-6, ignore_attr = TRUE)
  }
})
