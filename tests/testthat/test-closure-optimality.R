# Code 0 only at a minimum, whatever the units and the way there.

expect_reaches <- function(result, least, tolerance = 1e-7) {
  expect_identical(result$convergence, 0L)
  expect_equal(result$value, least, tolerance = tolerance)
}

test_that("convex problems in random units are solved, with no false success", {
  withr::local_preserve_seed()
  runs <- do.call(rbind, lapply(1:100, function(seed) {
    problem <- convex_problem(seed)
    results <- at_each_level(problem$par, problem, levels = c("fn", "gr", "hess"))
    t(vapply(results, function(result) {
      c(result$convergence == 0L, result$value - problem$least <= 1e-7 * abs(problem$least))
    }, logical(2)))
  }))
  expect_false(any(runs[, 1] & !runs[, 2]))
  expect_gte(mean(runs[, 1] & runs[, 2]), 0.98)
})

test_that("so are those with too many parameters for a matrix at every step", {
  withr::local_preserve_seed()
  for (seed in 1:4) {
    problem <- convex_problem(seed, 40, 200)
    expect_reaches(scrn(problem$par, problem$fn, problem$gr), problem$least)
    products <- scrn(problem$par, problem$fn, problem$gr, control = list(subproblem = "lanczos"))
    expect_true(products$convergence != 0L || abs(products$value / problem$least - 1) < 1e-7)
  }
})

test_that("a parameter far from its start is not left there", {
  x <- (1:20) * 1e12
  y <- 50 + 5e-12 * x + sin(1:20)
  expect_reaches(scrn(c(1, 1), function(b) sum((y - b[1] - b[2] * x)^2)), deviance(lm(y ~ x)))
  expect_equal(scrn(0, function(h) (h * 1e21 - 3)^2 + 1)$par * 1e21, 3)
  powers <- outer(state.area, 0:3, "^")
  income <- state.x77[, "Income"]
  cubic <- list(
    fn = function(b) sum((income - powers %*% b)^2), hess = function(b) 2 * crossprod(powers),
    gr = function(b) -2 * c(crossprod(powers, income - powers %*% b))
  )
  for (result in at_each_level(rep(1, 4), cubic)) {
    expect_reaches(result, deviance(lm(income ~ poly(state.area, 3))))
  }
})

test_that("a success is a fixed point, even after the scales have changed vastly", {
  growth <- list(
    list(y = trees$Volume, t = trees$Height, start = c(1, 1)),
    list(y = c(uspop), t = c(time(uspop)), start = c(1, 0))
  )
  for (case in growth) {
    shape <- function(rate) exp(rate * (case$t - mean(case$t)))
    profile <- function(rate) deviance(lm(case$y ~ 0 + shape(rate)))
    fn <- function(p) sum((case$y - p[1] * exp(p[2] * case$t))^2)
    result <- scrn(case$start, fn)
    expect_reaches(result, optimize(profile, c(0, 0.2), tol = 1e-10)$objective)
    expect_equal(scrn(result$par, fn)$value, result$value, tolerance = 1e-10)
  }
})

test_that("a plateau is searched, and a parameter with no effect is named", {
  t <- (1:30) * 3600
  y <- 5 * exp(-t / 4e4) + sin(1:30) / 20
  least <- deviance(nls(y ~ a * exp(-t / b), start = list(a = 5, b = 4e4)))
  for (rate in c(identity, exp, function(time) 1 / time)) {
    expect_reaches(scrn(c(1, 1), function(p) sum((y - p[1] * exp(-rate(p[2]) * t))^2)), least)
  }
  # A logistic curve so steep that it is a step through one age, until its scale is far larger.
  step <- scrn(c(1, 1, 1), function(p) {
    sum((Orange$circumference - p[1] / (1 + exp((p[2] - Orange$age) / p[3])))^2)
  })
  expect_length(step$infinite, 0)
  result <- scrn(c(used = 1, idle = 1), function(p) {
    if (abs(p[2]) > 100) stop("wild")
    (p[1] - 2)^2 + 1
  })
  expect_identical(result$inert, c(idle = 2L))
  expect_match(result$message, "idle has no effect")
  wide <- scrn(rep(1, 600), function(p) sum((p[-1] - 3)^2) + 1, function(p) c(0, 2 * p[-1] - 6))
  expect_identical(wide$inert, 1L)
  expect_match(scrn(1:2, function(p) sum((precip - p[1] * p[2])^2))$message, "singular")
})

test_that("flat minima and inflections of value zero are told apart", {
  expect_reaches(scrn(1:2, function(p) prod(p)^2), 0)
  expect_reaches(scrn(1, function(p) p^6), 0)
  for (with_gradient in c(FALSE, TRUE)) {
    run <- function(fn, gr) scrn(6, function(x) fn(x - 5), if (with_gradient) function(x) gr(x - 5))
    expect_reaches(run(function(u) u^4, function(u) 4 * u^3), 0)
    expect_reaches(run(function(u) u^3 + u^4, function(u) 3 * u^2 + 4 * u^3), -27 / 256)
  }
})

test_that("parameters that go to infinity together are named, in few calls", {
  x <- model.matrix(~ factor(gear), mtcars)
  fn <- function(b) sum(log1p(exp(x %*% b)) - mtcars$am * (x %*% b))
  gr <- function(b) drop(crossprod(x, plogis(x %*% b) - mtcars$am))
  result <- scrn(numeric(3), fn, gr)
  # Only the twelve cars with four gears are mixed, and eight of them are manual.
  expect_reaches(result, -8 * log(2 / 3) - 4 * log(1 / 3))
  expect_identical(result$infinite, 1:3)
  expect_lt(sum(result$counts), 2 * sum(nlminb(numeric(3), fn, gr)$evaluations))
})

test_that("a stall is blamed on a kink or on `gr` only where values show it", {
  fn <- function(x) rosenbrock$fn(x) + 1
  for (slip in list(c(1, -1), c(1, 0), c(0, 0))) {
    result <- scrn(c(-1.2, 1), fn, function(x) rosenbrock$gr(x) * slip)
    expect_identical(result$convergence, 2L)
    expect_match(result$message, "hold; `gr` disagrees")
  }
  nonsmooth <- scrn(1:2, function(p) sum(abs(p - 0.3)) + 1, function(p) sign(p - 0.3))
  expect_match(nonsmooth$message, "hold; `fn` is not smooth here$")
  separated <- scrn(c(0, 0), function(b) {
    z <- b[1] + b[2] * (1:10)
    sum(log1p(exp(z)) - (1:10 > 5) * z)
  })
  expect_false(grepl("smooth", separated$message))
  expect_lt(scrn(1.5, function(x) (floor(x) - 1.5)^2)$counts[[1]], 300)
})

test_that("derivatives may reuse the work of the last value", {
  last <- NULL
  fn <- function(x) rosenbrock$fn(last <<- x) + 1
  gr <- function(x) rosenbrock$gr(last)
  for (n in c(2, 200)) {
    for (hessvec in list(NULL, function(x, v) rosenbrock$hessvec(last, v))) {
      result <- scrn(rep(c(-1.2, 1), n / 2), fn, gr, hessvec = hessvec)
      expect_reaches(result, 1)
      expect_equal(result$min_eigenvalue, 501 - sqrt(250601), tolerance = 1e-2)
      expect_lt(sum(result$counts), 200)
    }
  }
})

test_that("a valley too flat for the tests is never a silent success", {
  year <- 1990:2020
  x <- outer(year, 0:4, "^")
  for (seed in 1:3) {
    y <- withr::with_seed(seed, sin(year / 4) + rnorm(31) / 10)
    squares <- list(
      fn = function(b) sum((y - x %*% b)^2), gr = function(b) -2 * crossprod(x, y - x %*% b),
      hess = function(b) 2 * crossprod(x), control = list(subproblem = "lanczos")
    )
    for (given in list(1, 1:2, 1:3, 2, 2:3, c(1, 2, 4))) {
      warned <- FALSE
      fit <- withCallingHandlers(
        do.call(scrn, c(list(numeric(5)), squares[given])),
        scrn_warning_identification = function(w) {
          warned <<- TRUE
          invokeRestart("muffleWarning")
        }
      )
      is_least <- squares$fn(fit$par) < 1.001 * deviance(lm(y ~ poly(year, 4)))
      expect_true(is_least || fit$convergence != 0 || warned)
      expect_identical(fit$unresolved, warned)
      if (identical(given, 1:3) && warned) expect_match(fit$message, "singular")
    }
  }
})

test_that("a symmetry, or collinearity that a second look resolves, draws no warning", {
  y <- outer(1:6, c(2, 1, 4)) + sin(1:18) / 1000
  errors <- function(p) outer(p[1:6], p[7:9]) - y
  fn <- function(p) sum(errors(p)^2) / 2
  gr <- function(p) c(errors(p) %*% p[7:9], p[1:6] %*% errors(p))
  for (given in list(list(fn), list(fn, gr), list(NULL, gr))) {
    fit <- expect_silent(do.call(scrn, c(list(rep(1, 9)), given)))
    expect_equal(fn(fit$par), sum(svd(y)$d[-1]^2) / 2, tolerance = 1e-6)
  }
  x <- cbind(1, as.matrix(longley[1:6]))
  fit <- expect_silent(scrn(numeric(7), function(b) sum((longley$Employed - x %*% b)^2)))
  expect_equal(fit$value, deviance(lm(Employed ~ ., longley)))
})
