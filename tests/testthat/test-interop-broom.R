withr::local_options(warnPartialMatchDollar = FALSE)

fit <- scrn_glm(case ~ education + spontaneous, infert, lambda = 0)
reference <- glm(case ~ education + spontaneous, binomial, infert, control = list(epsilon = 1e-14))
robust <- scrn_glm(Ozone ~ Temp, airquality, "robust", na.action = na.exclude)

test_that("broom's tables are those of glm()", {
  skip_if_not_installed("broom")
  expect_equal(broom::tidy(fit), broom::tidy(reference), tolerance = 1e-6)
  odds <- broom::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(odds$conf.high, unname(exp(confint.default(reference)[, 2])), tolerance = 1e-6)
  shared <- c("logLik", "AIC", "BIC", "deviance", "df.residual", "nobs")
  expect_equal(broom::glance(fit)[shared], broom::glance(reference)[shared])
  expect_identical(broom::glance(robust)$AIC, NA_real_)
  expect_equal(
    broom::augment(fit, se_fit = TRUE)$.se.fit, unname(predict(reference, se.fit = TRUE)$se.fit),
    tolerance = 1e-6
  )
  expect_identical(is.na(broom::augment(robust, airquality)$.resid), is.na(airquality$Ozone))
  expect_identical(nrow(broom::augment(robust)), 116L)
  expect_identical(nrow(broom::augment(robust, newdata = airquality[1:2, ])), 2L)
})

test_that("augment() keeps row names, and has the influence of a glm", {
  skip_if_not_installed("broom")
  both <- lapply(c(scrn_glm, glm), function(f) broom::augment(f(am ~ wt, binomial, mtcars)))
  expect_equal(both[[1]][names(both[[2]])], both[[2]], tolerance = 1e-4, ignore_attr = TRUE)
})
