test_that("a fit and its summary have each of glm()'s fields", {
  for (pair in glm_pairs()) {
    same <- c(
      "coefficients", "residuals", "fitted.values", "effects", "R", "rank", "linear.predictors",
      "deviance", "aic", "null.deviance", "weights", "prior.weights", "df.residual", "df.null", "y",
      "converged", "boundary", "data", "offset", "contrasts"
    )
    for (name in same) expect_equal(pair$ours[[name]], pair$theirs[[name]], tolerance = 1e-5)
    for (name in setdiff(names(pair$theirs), c(same, "qr"))) {
      expect_false(is.null(pair$ours[[name]]))
    }
    expect_error(influence.measures(pair$ours))
    ours <- summary(pair$ours)
    theirs <- summary(pair$theirs)
    for (name in setdiff(names(theirs), c("call", "terms", "family", "iter"))) {
      expect_equal(ours[[name]], theirs[[name]], tolerance = 1e-5)
    }
    expect_equal(sigma(pair$ours), sigma(pair$theirs))
  }
})

test_that("a summary gives the covariance of a large factor when asked", {
  d <- data.frame(f = gl(210, 3), y = sin(1:630))
  ours <- summary(scrn_glm(y ~ f, d, gaussian))
  theirs <- summary(glm(y ~ f, gaussian, d))
  expect_equal(c(ours$cov.unscaled, ours$cov.scaled), c(theirs$cov.unscaled, theirs$cov.scaled))
  expect_equal(with(ours, coefficients), coef(theirs))
  expect_equal(ours[c("coefficients", "cov.scaled")], theirs[c("coefficients", "cov.scaled")])
  ours$coefficients[, 2] <- 9
  expect_identical(unique(coef(ours)[, 2]), 9)
})

test_that("a family may be a plain list, and anova() compares links", {
  plain <- scrn_glm(breaks ~ wool, unclass(poisson("sqrt")), warpbreaks)
  reference <- tight_glm(breaks ~ wool, warpbreaks, poisson("sqrt"))
  expect_equal(coef(plain), coef(reference))
  expect_equal(
    numbers(anova(plain, scrn_glm(breaks ~ ., poisson, warpbreaks))),
    numbers(anova(reference, glm(breaks ~ ., poisson, warpbreaks), test = "LRT"))
  )
  expect_refused(anova(plain, scrn_glm(breaks ~ ., gaussian, warpbreaks)), "...")
})
