test_that("a wide ridge path is the closed form", {
  d <- simulate_rows(30, 200, "robust")
  factors <- rep(c(0, 1, 3), c(2, 99, 99))
  share <- d$weights / sum(d$weights)
  variances <- diag(cov.wt(d$x, share, method = "ML")$cov)
  for (intercept in c(TRUE, FALSE)) {
    path <- scrn_path(d$x, d$y, gaussian, c(5, 0.1),
      weights = d$weights, penalty = "ridge", penalty_factor = factors, intercept = intercept
    )
    a <- cbind(if (intercept) 1, d$x)
    ridge <- diag(0.2 * c(if (intercept) 0, factors * variances))
    expected <- solve(crossprod(a, share * a) + ridge, crossprod(a, share * d$y))
    expect_equal(unname(coef(path)[, 2]), drop(expected), tolerance = 1e-5)
  }
})
