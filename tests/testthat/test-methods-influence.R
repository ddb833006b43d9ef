withr::local_options(warnPartialMatchDollar = FALSE)
pairs <- glm_pairs()
d <- pairs[[1]]$data

test_that("influence measures are those of a glm", {
  for (measure in c(hatvalues, rstandard, rstudent, cooks.distance, dfbeta, dfbetas, influence)) {
    expect_both(pairs, measure)
  }
  expect_both(pairs, function(fit) rstandard(fit, type = "pearson"))
  for (measure in c(rstandard, rstudent, cooks.distance, dfbeta)) {
    expect_both(pairs[3], function(fit) measure(update(fit, weights = w - 1)))
  }
  expect_both(pairs[3], function(fit) rstandard(update(fit, . ~ gappy, na.action = na.exclude)))
})

test_that("a sigmoid fit's dfbeta() is near the change on leaving the row out", {
  fit <- scrn_glm(event ~ u, d, "sigmoid", lambda = 0)
  changes <- t(sapply(1:10, function(i) coef(fit) - coef(update(fit, subset = -i))))
  expect_equal(unname(dfbeta(fit)[1:10, ]), unname(changes), tolerance = 0.15)
})

test_that("terms, partial residuals and dispersions are those of a glm", {
  expect_both(pairs, function(fit) predict(fit, type = "terms", se.fit = TRUE)[1:2])
  expect_both(pairs, function(fit) predict(fit, d[1:3, ], type = "terms", terms = "f"))
  expect_both(pairs, function(fit) residuals(fit, "partial"))
  expect_both(pairs, function(fit) predict(fit, d[1:3, ], se.fit = TRUE, dispersion = 3))
  expect_both(pairs, function(fit) vcov(fit, dispersion = 3))
  expect_both(pairs, function(fit) coef(summary(fit, dispersion = 3)))
  expect_both(pairs, function(fit) summary(fit)[c("dispersion", "cov.scaled", "cov.unscaled")])
})

test_that("simulate() draws what it draws for a glm", {
  skip_if_not_installed("MASS")
  expect_both(pairs[c(1, 2, 5, 6)], function(fit) {
    lapply(suppressMessages(simulate(fit, 2, seed = 1)), c, use.names = FALSE)
  })
  expect_error(simulate(pairs[[4]]$ours), "distribution", class = "scrn_error_unsupported")
})
