test_that("rows that repeat give the fit of their counts, in frames and in sparse matrices", {
  withr::local_seed(1)
  n <- 20000
  d <- data.frame(f = gl(6, 1, n), g = factor(sample(5, n, TRUE)), u = sample(3, n, TRUE))
  d <- transform(d, y = rpois(n, u / 2), w = runif(n), o = sample(2, n, TRUE) / 2)
  cells <- aggregate(w ~ f + g + u + y + o, d, sum)
  formula <- y ~ f * u + g + offset(o)
  expect_equal(
    coef(summary(scrn_glm(formula, d, poisson, w))),
    coef(summary(tight_glm(formula, cells, poisson, w))),
    tolerance = 1e-6
  )
  x <- matrix(runif(n * 150) < 0.01, n)
  expect_equal(
    unname(coef(scrn_fit(as_sparse(x), d$y, gaussian, weights = d$w))),
    unname(lm.wfit(cbind(1, x), d$y, d$w)$coefficients),
    tolerance = 1e-6
  )
})
