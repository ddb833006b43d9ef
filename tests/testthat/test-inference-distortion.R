test_that("the default penalty warns when it moves an estimate by a standard error", {
  for (family in c("logistic", "sigmoid")) {
    for (n in c(100, 1e3, 1e4, 2e5)) {
      withr::local_seed(1)
      d <- data.frame(x = rnorm(n))
      d$y <- rbinom(n, 1, plogis(0.3 * d$x))
      plain <- coef(summary(scrn_glm(y ~ x, d, family, lambda = 0)))
      asked <- expect_silent(scrn_glm(y ~ x, d, family, lambda = 1e-3))
      if (max(abs(coef(asked) - plain[, 1]) / plain[, 2]) > 1) {
        expect_warning(fit <- scrn_glm(y ~ x, d, family), class = "scrn_warning_penalty")
        expect_output(print(fit), "default penalty moves.*lambda = 0")
      } else {
        expect_silent(scrn_glm(y ~ x, d, family))
      }
    }
  }
})

test_that("it warns when it hides collinear columns or separation", {
  expect_warning(
    scrn_glm(case ~ induced + I(2 * induced), infert), "collinear.*2 \\* induced",
    class = "scrn_warning_penalty"
  )
  withr::local_seed(1)
  rare <- data.frame(g = rep(0:1, c(2000, 2)), y = c(rbinom(2000, 1, 0.5), 1, 1))
  expect_warning(scrn_glm(y ~ g, rare), "separation", class = "scrn_warning_penalty")
})

test_that("a penalised summary warns above its table", {
  printed <- capture.output(summary(scrn_glm(am ~ wt, mtcars, lambda = 0.01)))
  expect_lt(grep("shrunk by the penalty", printed), grep("^Coefficients", printed))
})
