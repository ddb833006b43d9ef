test_that("a large factor whose levels differ by orders of magnitude converges in a few steps", {
  withr::local_seed(1)
  d <- data.frame(f = gl(1500, 8), x = rnorm(12000), o = runif(12000))
  d$y <- rpois(12000, exp(1 + d$o + d$x / 2 + rnorm(1500, sd = 3)[d$f]))
  # Given the slope, each level's estimate is the log of its count over its exposure.
  fitted_at <- function(b) with(d, exp(o + b * x) * ave(y, f) / ave(exp(o + b * x), f))
  slope <- uniroot(function(b) sum(d$x * (d$y - fitted_at(b))), c(0, 1), tol = 1e-12)$root
  for (formula in c(y ~ x + f + offset(o), y ~ f + x + offset(o) - 1)) {
    fit <- quietly(scrn_glm(formula, d, poisson))
    expect_true(fit$converged)
    expect_lt(fit$iterations, 15)
    expect_equal(coef(fit)[["x"]], slope, tolerance = 1e-6)
    expect_lt(max(abs(fitted(fit) - fitted_at(slope)) / (fitted_at(slope) + 1)), 1e-4)
  }
})
