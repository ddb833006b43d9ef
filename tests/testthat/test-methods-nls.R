test_that("the intervals of a linear model are those of predict.lm()", {
  reference <- lm(dist ~ speed + I(speed^2), cars, weights = 1 / speed)
  new <- data.frame(speed = c(3, NA, 30))
  for (form in c(identity, hidden)) {
    fit <- scrn_nls(form(dist ~ a + b * speed + c * speed^2), cars, c(a = 1, b = 1, c = 1),
      weights = 1 / speed
    )
    for (interval in c("confidence", "prediction")) {
      expect_equal(
        predict(fit, new, se.fit = TRUE, interval = interval, level = 0.9, weights = 0.1),
        predict(reference, new, se.fit = TRUE, interval = interval, level = 0.9, weights = 0.1),
        ignore_attr = TRUE, tolerance = 1e-6
      )
    }
  }
  expect_equal(colnames(predict(fit, interval = "confidence")), c("fit", "lwr", "upr"))
  expect_warning(predict(fit, new, interval = "prediction"), class = "scrn_warning_weights")
})

test_that("the errors of a curve are those of the delta method", {
  fit <- scrn_nls(michaelis, Puromycin, ones)
  b <- coef(fit)
  slopes <- c(0.5 / (b[[2]] + 0.5), -b[[1]] * 0.5 / (b[[2]] + 0.5)^2)
  expect_equal(
    predict(fit, data.frame(conc = 0.5), se.fit = TRUE)$se.fit,
    sqrt(c(slopes %*% vcov(tight(michaelis, Puromycin, b)) %*% slopes)),
    tolerance = 1e-6
  )
})

test_that("plot() spans the predictor where there is one, and otherwise the fitted values", {
  withr::local_pdf(NULL)
  fit <- scrn_nls(rate ~ top[state] * conc / (half + conc), Puromycin, list(top = 1:2, half = 1))
  plot(fit, interval = "prediction")
  expect_equal(par("usr")[1:2], grDevices::extendrange(Puromycin$conc, f = 0.04))
  fit <- scrn_nls(Volume ~ a * Girth^b * Height, trees, c(a = 1, b = 1))
  plot(fit)
  expect_equal(par("usr")[1:2], grDevices::extendrange(fitted(fit), f = 0.04))
})
