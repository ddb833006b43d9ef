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
