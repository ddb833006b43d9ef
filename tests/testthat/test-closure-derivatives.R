test_that("right derivatives pass, and a wrong entry is pointed to", {
  x <- c(a = 0.7, b = -0.4, c = 1.3, d = 2)
  right <- check_derivatives(
    x, rosenbrock$fn, rosenbrock$gr, rosenbrock$hess, hessvec = rosenbrock$hessvec
  )
  expect_true(right$ok)
  expect_output(print(right), "`hessvec` agrees")

  wrong <- check_derivatives(x, rosenbrock$fn, function(x) rosenbrock$gr(x) * c(1, 1, 1.01, 1))
  expect_identical(wrong$errors$row, 3L)
  expect_output(print(wrong), "\\[3\\] \\(c\\)")
  slip <- function(x) replace(rosenbrock$hess(x), cbind(2, 1), 0)
  for (gr in list(rosenbrock$gr, NULL)) {
    errors <- check_derivatives(x, rosenbrock$fn, gr, slip)$errors
    expect_identical(c(errors$row, errors$column), 2:1)
    expect_equal(errors$numerical, -280, tolerance = 1e-5)
  }
  expect_refused(check_derivatives(1, sin, function(x) NaN), "gr", "finite", "closure")
  expect_true(check_derivatives(1, function(x, a) a * x^2, function(x, a) 2 * a * x, a = 2)$ok)
  expect_refused(check_derivatives(1, sin), "gr")
})

test_that("a small network's exact products raise no false alarm, and a slip of 1% does", {
  x <- cbind(1, scale(mtcars[-1]))
  hidden <- function(p) tanh(x %*% matrix(p[1:44], 11))
  gr <- function(p) {
    r <- drop(hidden(p) %*% p[45:48] - scale(mtcars$mpg))
    c(crossprod(x, r %o% p[45:48] * (1 - hidden(p)^2)), crossprod(hidden(p), r)) / 32
  }
  fn <- function(p) mean((hidden(p) %*% p[45:48] - scale(mtcars$mpg))^2) / 2
  product <- function(p, v) Im(gr(p + 1e-20i * v)) / 1e-20
  for (seed in 1:8) {
    p <- withr::with_seed(seed, rnorm(48, 0, 0.3))
    expect_true(check_derivatives(p, fn, gr, hessvec = product)$ok)
  }
  slip <- function(p, v) product(p, v) * replace(rep(1, 48), 7, 1.01)
  expect_identical(unique(check_derivatives(p, fn, gr, hessvec = slip)$errors$row), 7L)
})
