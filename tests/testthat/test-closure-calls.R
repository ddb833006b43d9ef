# No more calls than the user asks for.

smoother <- local({
  y <- c(treering)[1:300]
  adjoint <- function(u) c(0, u) - c(u, 0)
  rough <- function(s) sqrt(diff(s)^2 + 0.01)
  list(
    par = rep(1, 300), fn = function(s) sum((s - y)^2) / 2 + sum(rough(s)),
    gr = function(s) s - y + adjoint(diff(s) / rough(s)),
    hessvec = function(s, v) v + adjoint(diff(v) * 0.01 / rough(s)^3)
  )
})

test_that("a tolerance bounds the gain that is left, and saves calls", {
  fn <- function(x) 1000 + sum(cosh(x - 1:3))
  for (gr in list(NULL, function(x) sinh(x - 1:3))) {
    full <- scrn(c(5, -3, 0), fn, gr)
    for (control in list(list(reltol = 1e-5), list(abstol = 0.01), list(factr = 4.4e10))) {
      result <- expect_silent(scrn(c(5, -3, 0), fn, gr, control = control))
      expect_identical(result$convergence, 0L)
      expect_lt(result$value - 1003, 0.011)
      expect_lt(sum(result$counts), sum(full$counts))
    }
  }
  small <- scrn(c(5, -3, 0), function(x) 1e-20 * fn(x), control = list(factr = 1e7))
  expect_equal(small$par, 1:3, tolerance = 1e-2)
})

test_that("maxfun is never exceeded, and is not called a success", {
  for (gr in list(NULL, rosenbrock$gr)) {
    for (most in c(1, 2, 5, 11, 30)) {
      result <- scrn(c(-1.2, 1), rosenbrock$fn, gr, hessian = TRUE, control = list(maxfun = most))
      expect_identical(result$convergence, 1L)
      expect_match(result$message, "maxfun")
      expect_equal(max(result$counts), most)
      expect_identical(result$value, rosenbrock$fn(result$par))
      expect_identical(result$feval, result$counts[["function"]])
    }
  }
})

test_that("large problems need few more calls than L-BFGS-B, and fewer with the cheap stop", {
  for (upper in c(Inf, 1.05)) {
    run <- function(solver, ...) solver(smoother$par, smoother$fn, smoother$gr, upper = upper, ...)
    peer <- run(optim, method = "L-BFGS-B")
    best <- run(optim, method = "L-BFGS-B", control = list(factr = 1, maxit = 1000))
    full <- run(scrn)
    expect_equal(full$par, best$par, tolerance = 1e-6)
    expect_lt(sum(full$counts), 4 * sum(peer$counts))
    cheap <- run(scrn, control = list(factr = 1e7, htol = Inf))
    expect_match(cheap$message, "secant estimate.*curvature was not tested")
    expect_equal(cheap$value, best$value, tolerance = 1e7 * .Machine$double.eps)
    expect_lt(sum(cheap$counts), 1.4 * sum(peer$counts))
    expect_lt(sum(run(scrn, hessvec = smoother$hessvec)$counts), 1.2 * sum(full$counts))
  }
})

test_that("products take over where limited memory is too little", {
  bend <- 10^seq(0, 2.5, length.out = 600)
  chain <- function(x) 1e4 * (c(0, diff(x)) - c(diff(x), 0))
  result <- scrn(
    numeric(600), function(x) sum((x - bend)^2 / bend) / 2 + 5e3 * sum(diff(x)^2),
    function(x) (x - bend) / bend + chain(x)
  )
  expect_identical(result$convergence, 0L)
  expected <- solve(diag(1 / bend) + apply(diag(600), 2, chain), rep(1, 600))
  expect_equal(result$par, expected, tolerance = 1e-6)
})
