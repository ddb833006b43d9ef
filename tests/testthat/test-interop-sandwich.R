withr::local_options(warnPartialMatchDollar = FALSE)

fit <- scrn_glm(case ~ education + spontaneous, infert, lambda = 0)
reference <- glm(case ~ education + spontaneous, binomial, infert, control = list(epsilon = 1e-14))
robust <- scrn_glm(Ozone ~ Temp, airquality, "robust", na.action = na.exclude)
pairs <- glm_pairs()
d <- pairs[[1]]$data

test_that("sandwich and lmtest agree with glm(), and with our own sandwich", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("lmtest")
  expect_equal(sandwich::sandwich(fit), sandwich::sandwich(reference), tolerance = 1e-6)
  expect_equal(sandwich::vcovHC(fit), sandwich::vcovHC(reference), tolerance = 1e-6)
  cauchy <- update(robust, scale = 30, na.action = na.omit)
  loss <- lapply(oracle_losses$robust, function(f) f(predict(cauchy), cauchy$y, 30))
  a <- model.matrix(cauchy)
  bread <- solve(crossprod(a, a * loss$bend))
  expect_equal(sandwich::sandwich(cauchy), bread %*% crossprod(a * loss$slope) %*% bread)
  expect_equal(lmtest::coeftest(fit)[, ], lmtest::coeftest(reference)[, ], tolerance = 1e-6)
  expect_equal(lmtest::coeftest(robust)[, ], coef(summary(robust)))
  expect_equal(lmtest::coefci(fit), confint(fit))
})

test_that("sandwich serves every family and design", {
  skip_if_not_installed("sandwich")
  for (f in c(sandwich::vcovHC, sandwich::bread, function(x) sandwich::vcovCL(x, d$w, "HC0"))) {
    expect_both(pairs, f)
  }
  expect_equal(sandwich::vcovHC(update(fit, sparse = TRUE)), sandwich::vcovHC(fit))
  sigmoid <- scrn_fit(as_sparse(cbind(d$u)), d$event, "sigmoid", lambda = 0)
  expect_equal(sandwich::vcovHC(sigmoid, "HC0"), vcov(sigmoid))
  expect_true(all(diag(sandwich::vcovHC(robust)) > diag(sandwich::sandwich(robust))))
  for (cluster in list(NULL, rep(1:20, 6), list(rep(1:20, 6), rep(1:15, each = 8)))) {
    expect_both(pairs[c(1, 4)], function(fit) {
      withr::with_seed(1, sandwich::vcovBS(fit, cluster, R = 10))
    }, 1e-4)
  }
})

test_that("vcovBS() has the jackknife", {
  skip_if_not_installed("sandwich")
  cluster <- rep(1:9, 6)
  without <- sapply(1:9, function(k) coef(glm(breaks ~ ., poisson, warpbreaks[cluster != k, ])))
  fit <- scrn_glm(breaks ~ ., poisson, warpbreaks)
  expect_equal(
    sandwich::vcovBS(fit, cluster, type = "jackknife", applyfun = NULL),
    tcrossprod(without - rowMeans(without)) * 8 / 9,
    tolerance = 1e-6
  )
  expect_refused(sandwich::vcovBS(fit, type = "wild"), "type")
})
