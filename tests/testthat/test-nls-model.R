test_that("the user's own function is fitted, though deriv() knows its name", {
  d <- data.frame(x = seq(1, 3, length.out = 30))
  d$y <- 2 * exp(-d$x / 2)
  gamma <- function(t) exp(-t)
  expect_equal(coef(scrn_nls(y ~ a * gamma(b * x), d, c(a = 1, b = 1))), c(a = 2, b = 0.5))
  d$y <- 2 * log10(3 + d$x)
  log <- function(t) log10(t)
  expect_equal(coef(scrn_nls(y ~ a * log(b + x), d, c(a = 1, b = 1))), c(a = 2, b = 3))
})
