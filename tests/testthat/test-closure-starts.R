test_that("a mixture keeps its components from fair starts, in any units", {
  withr::local_seed(2)
  for (unit in c(1, 1 / 60, 1000)) {
    x <- faithful$waiting * unit
    nll <- function(p) {
      share <- plogis(p[1])
      -sum(log(share * dnorm(x, p[2], exp(p[4])) + (1 - share) * dnorm(x, p[3], exp(p[5]))))
    }
    least <- nlminb(c(0, c(55, 80) * unit, log(c(6, 6) * unit)), nll)$objective
    values <- replicate(12, {
      scrn(c(0, runif(2, c(50, 70), c(65, 85)) * unit, runif(2, 2.5, 3.7) + log(unit)), nll)$value
    })
    expect_lt(max(values), least + 1e-6)
  }
})

test_that("a factorisation leaves one saddle after another, at any size", {
  withr::local_seed(1)
  for (size in list(c(10, 8), c(150, 110))) {
    y <- matrix(rexp(2 * size[1]), ncol = 2) %*% matrix(rexp(2 * size[2]), 2)
    y <- y + abs(rnorm(length(y), 0, 0.1))
    left <- seq_len(2 * size[1])
    u <- function(p) matrix(p[left], ncol = 2)
    v <- function(p) matrix(p[-left], 2)
    fn <- function(p) sum((u(p) %*% v(p) - y)^2) / 2
    gr <- function(p) {
      errors <- u(p) %*% v(p) - y
      c(tcrossprod(errors, v(p)), crossprod(u(p), errors))
    }
    for (lower in c(-Inf, 0)) {
      result <- scrn(numeric(2 * sum(size)), fn, gr, lower = lower)
      expect_identical(result$convergence, 0L)
      expect_equal(result$value, sum(svd(y)$d[-(1:2)]^2) / 2, tolerance = 1e-3)
      expect_lt(result$counts[["gradient"]], 1000)
      expect_lt(max(abs(result$par)), 1000)
    }
  }
})

test_that("a tiny start that stands for zero is not lost in rounding", {
  gev <- function(p) {
    z <- 1 + p[3] * (c(Nile) - p[1]) / p[2]
    if (p[2] <= 0 || any(z <= 0)) 1e6 else sum(log(p[2]) + (1 + 1 / p[3]) * log(z) + z^(-1 / p[3]))
  }
  least <- nlminb(c(900, 150, -0.1), gev)$objective
  for (shape in c(10^-(4:13), -1e-8)) {
    result <- scrn(c(900, 150, shape), gev)
    expect_identical(result$convergence, 0L)
    expect_equal(result$value, least)
  }
})

test_that("hessian = TRUE gives three digits beside bounds, with or without a gradient", {
  for (seed in 1:3) {
    withr::local_seed(seed)
    x <- cbind(1, 2000 + rnorm(300, 0, 3), rnorm(300))
    y <- rbinom(300, 1, plogis(0.5 + (x[, 2] - 2000) / 3 - x[, 3]))
    fn <- function(b) {
      stopifnot(b[2:3] >= 0)
      -sum(plogis((2 * y - 1) * x %*% b, log.p = TRUE))
    }
    expected <- sqrt(diag(vcov(glm(y ~ x[, 2], binomial))))
    for (gr in list(NULL, function(b) crossprod(x, plogis(x %*% b) - y))) {
      result <- scrn(numeric(3), fn, gr, lower = c(-Inf, 0, 0), hessian = TRUE)
      errors <- sqrt(diag(vcov(result)))
      expect_equal(errors / c(unname(expected), NA), c(1, 1, NA), tolerance = 1e-3)
    }
  }
})

test_that("vcov() advises only what has not been tried", {
  advice <- function(...) {
    tryCatch(vcov(scrn(c(1, 1), function(p) sum(p)^2, ...)), warning = conditionMessage)
  }
  expect_match(advice(), "give `hess`, or call scrn() with `hessian = TRUE`", fixed = TRUE)
  expect_match(advice(hessian = TRUE), "give `hess`[.]$")
  expect_match(advice(hess = function(p) matrix(2, 2, 2)), "told apart[.]$")
})

test_that("a function whose name begins `hess` goes to the objective that asks for it", {
  expect_equal(scrn(c(0, 0), function(p, h) sum((h(p) - 2)^2), h = sinh)$par, rep(asinh(2), 2))
  expect_equal(scrn(0, function(p, he) (he(p) - 2)^2, he = exp)$par, log(2))
  expect_gt(scrn(1, function(p) p^2, h = function(p) 2)$counts[["hessian"]], 0)
})
