# Objectives as they are met: dear, noisy, nonsmooth, walled, or with no finite minimum.

counted <- function(solver, par, fn, gr = NULL, ...) {
  calls <- 0
  count <- function(f) {
    function(x) {
      calls <<- calls + 1
      f(x)
    }
  }
  c(solver(par, count(fn), if (!is.null(gr)) count(gr), ...), calls = calls)
}

test_that("secant updates need far fewer calls than fresh Hessians, and give the true one", {
  x <- model.matrix(~ age + lwt + factor(race) + smoke + ht, MASS::birthwt)
  y <- MASS::birthwt$low
  reference <- glm(y ~ x - 1, binomial, control = list(epsilon = 1e-14))
  fn <- function(b) sum(log1p(exp(x %*% b)) - y * (x %*% b))
  for (gr in list(NULL, function(b) drop(crossprod(x, plogis(x %*% b) - y)))) {
    ours <- counted(scrn, numeric(7), fn, gr, hessian = TRUE)
    expect_equal(ours$par, unname(coef(reference)), tolerance = 1e-7)
    expect_lt(max(abs(sqrt(diag(solve(ours$hessian)) / diag(vcov(reference))) - 1)), 5e-4)
    expect_lt(ours$calls, counted(nlminb, numeric(7), fn, gr)$calls * 1.4)
    fresh <- counted(scrn, numeric(7), fn, gr, method = "arc")
    expect_lt(ours$calls, fresh$calls / 2)
    expect_true(all(fresh$trace$theta == 1) && any(ours$trace$theta == 0))
  }
})

test_that("a saddle that secant steps lead to is left", {
  for (n in c(3, 40)) {
    fn <- function(x) sum(seq_len(n - 1) * (x[-1] - 1)^2) + x[1]^4 + x[1]^2 * (1 - 2 * x[2])
    result <- scrn(numeric(n), fn, function(x) central_differences(fn, x))
    expect_lt(result$value, -0.25)
  }
})

test_that("noise is measured, and the minimum is found to within it", {
  withr::local_seed(1)
  smooth <- function(p) 5 + sum(c(1, 10) * (p - c(2, -1))^2) + (p[1] * p[2] + 2)^2
  noises <- list(
    function(p) smooth(p) + 1e-5 * rnorm(1), function(p) round(smooth(p), 4),
    function(p) smooth(p) + 1e-5 * sin(1e7 * sum(p * 1:2))
  )
  for (fn in noises) {
    result <- counted(scrn, c(1, 1), fn)
    expect_lt(smooth(result$par) - 5, 2e-4)
    expect_match(result$message, "within the noise")
    expect_lt(result$calls, 1000)
  }
})

test_that("a slope that only long steps show above the noise is followed", {
  withr::local_seed(1)
  x <- cbind(1, matrix(rnorm(600), 300))
  truth <- c(1, -2, 0.5)
  chance <- plogis(x %*% truth)
  smooth <- function(b) -mean(chance * (x %*% b) + plogis(-x %*% b, log.p = TRUE))
  for (noise in c(1e-3, 3e-3)) {
    for (phase in 1:3) {
      fn <- function(b) smooth(b) + noise * sin(1e6 * sin(phase + 1e9 * sum(b * sqrt(1:3))))
      result <- scrn(numeric(3), fn)
      expect_lt(smooth(result$par) - smooth(truth), 10 * noise)
      expect_length(result$infinite, 0)
    }
  }
})

test_that("the long differences that noise calls for may leave the function's domain", {
  fn <- function(p) {
    stopifnot(p > 0)
    1 + sum((p - 2)^2) + 1e-3 * sin(1e6 * sin(1e9 * sum(p * sqrt(1:2))))
  }
  result <- scrn(c(0.1, 0.2), fn, method = "arc", control = list(maxit = 0))
  expect_equal(result$gradient, 2 * (c(0.1, 0.2) - 2), tolerance = 0.05)
})

test_that("a random objective whose noise hides its curvature draws a warning", {
  simulated <- function(b) {
    x <- cbind(1, matrix(rnorm(2000), 1000))
    y <- rbinom(1000, 1, plogis(x %*% c(1, -2, 0.5)))
    -mean(dbinom(y, 1, plogis(x %*% b), log = TRUE))
  }
  for (seed in c(7, 16)) {
    withr::local_seed(seed)
    expect_warning(result <- scrn(numeric(3), simulated), "`fn`", class = "scrn_warning_random")
    expect_identical(result$convergence, 2L)
  }
})

test_that("kinks are descended, and never called a success", {
  x <- cbind(1, as.matrix(stackloss[1:3]))
  y <- stackloss$stack.loss
  fn <- function(b) sum(abs(y - x %*% b))
  # Some minimum of absolute residuals fits four rows exactly.
  best <- min(combn(21, 4, function(rows) fn(qr.coef(qr(x[rows, ]), y[rows]))), na.rm = TRUE)
  for (gr in list(NULL, function(b) -drop(crossprod(x, sign(y - x %*% b))))) {
    result <- counted(scrn, numeric(4), fn, gr)
    expect_equal(result$value, best, tolerance = 1e-5)
    expect_identical(result$convergence, 2L)
    expect_lt(result$calls, 10 * counted(nlminb, numeric(4), fn, gr)$calls)
  }
  ridge <- scrn(c(0.5, 0.5), function(w) w[1]^2 + 3 * w[2]^2 + 1000 * abs(sum(w) - 1))
  expect_identical(ridge$convergence, 2L)
  expect_match(ridge$message, "not smooth")
})

test_that("walls do not trap the run, whatever they return", {
  r <- 100 * diff(log(c(EuStockMarkets[1:600, "DAX"])))
  garch <- function(outside) {
    function(p) {
      if (min(p) <= 0 || p[2] + p[3] >= 1) {
        return(outside())
      }
      h <- stats::filter(p[1] + p[2] * c(var(r), r[-599]^2), p[3], "recursive", init = var(r))
      -sum(dnorm(r, 0, sqrt(h), log = TRUE))
    }
  }
  best <- nlminb(c(0.2, 0.05, 0.7), garch(function() Inf), lower = 1e-6)$objective
  for (outside in c(function() 1e10, function() NaN, function() stop("outside"))) {
    result <- scrn(c(0.001, 0.3, 0.69), garch(outside), control = list(on_error = "reject"))
    expect_equal(c(result$value, result$convergence), c(best, 0))
  }
  expect_error(scrn(c(0.001, 0.3, 0.69), garch(function() stop("outside"))), "outside")
  expect_error(scrn(-1, function(x) stop("mine"), control = list(on_error = "reject")), "mine")
  expect_warning(scrn(c(1, 1, 1), garch(function() 1e10)), class = "scrn_warning_flat")
})

test_that("a tiny start is not a scale, and a wrong sign is not a trap", {
  nll <- function(p) sum(p[2] + (log(precip) - p[1])^2 / exp(2 * p[2]) / 2)
  plain <- counted(scrn, c(0, 0), nll)
  tiny <- counted(scrn, c(1e-8, -1e-6), nll)
  expect_equal(tiny$par, plain$par, tolerance = 1e-7)
  expect_lt(tiny$calls, 2 * plain$calls)
  x <- c(1, 3, 5, 7, 9)
  y <- c(45.1, 13.2, 5.3, 3.1, 3.4)
  expect_equal(
    scrn(c(1, 1, -1), function(p) sum((y - p[1] - p[2] * exp(-p[3] * x))^2))$value,
    deviance(nls(y ~ a + b * exp(-k * x), start = list(a = 3, b = 80, k = 0.7))), tolerance = 1e-6
  )
})

test_that("a minimum at infinity is a success that names its parameter", {
  tails <- list(
    list(
      fn = function(p) 3 + (p[1] - 2)^2 + exp(-p[2]), gr = function(p) c(2 * p[1] - 4, -exp(-p[2])),
      hess = function(p) diag(c(2, exp(-p[2])))
    ),
    list(
      fn = function(p) 3 + (p[1] - 2)^2 + 1 / p[2], gr = function(p) c(2 * p[1] - 4, -1 / p[2]^2),
      hess = function(p) diag(c(2, 2 / p[2]^3))
    )
  )
  for (problem in tails) {
    for (result in at_each_level(c(a = 1, size = 1), problem, lower = 0.1)) {
      expect_equal(c(result$value, result$convergence), c(3, 0))
      expect_identical(result$infinite, c(size = 2L))
      expect_match(result$message, "size goes to infinity")
    }
  }
  expect_length(scrn(c(1, 1), function(p) 1 + sum((p - 50)^4))$infinite, 0)
})

test_that("trial points stay within reason", {
  furthest <- 0
  scrn(c(1, 0), function(p) {
    furthest <<- max(furthest, abs(p))
    (p[1] - 2)^2 + sqrt(1 + (p[2] - 0.3)^2 * 1e4) / 100 + 10
  })
  expect_lt(furthest, 30)
})

test_that("a run goes on past an inflection, where the tests alone would hold", {
  for (level in c(0, 1)) {
    fn <- function(x) level + x^3 + x^4 / 4
    gr <- function(x) 3 * x^2 + x^3
    for (run in list(scrn(1, fn), scrn(1, fn, gr), scrn(1, fn, gr, function(x) 6 * x + 3 * x^2))) {
      expect_identical(run$convergence, 0L)
      expect_equal(run$par, -3, tolerance = 1e-6)
    }
  }
  skew_normal <- function(p) {
    z <- (precip - p[1]) / p[2]
    -sum(dnorm(z, log = TRUE) + pnorm(p[3] * z, log.p = TRUE) - log(p[2]))
  }
  best <- nlminb(c(48, 19, -2), skew_normal)$objective
  expect_equal(suppressWarnings(scrn(c(40, 9, 0.1), skew_normal))$value, best)
})

test_that("standard errors from values alone survive Longley's collinearity", {
  x <- cbind(1, as.matrix(longley[1:6]))
  calls <- 0
  fn <- function(p, y) {
    calls <<- calls + 1
    -sum(dnorm(y, x %*% p[1:7], exp(p[8]), log = TRUE))
  }
  run <- scrn(numeric(8), fn, y = longley$Employed, hessian = TRUE)
  exact <- sqrt(diag(vcov(lm(longley$Employed ~ x - 1))) * 9 / 16)
  expect_lt(max(abs(sqrt(diag(chol2inv(chol(run$hessian))))[1:7] / exact - 1)), 1e-3)
  expect_equal(run$counts[["function"]], calls)
})
