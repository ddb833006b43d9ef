pairs <- glm_pairs()

test_that("intervals are lm()'s for the gaussian family, and stay in range for others", {
  fit <- scrn_glm(dist ~ speed, cars, gaussian)
  reference <- lm(dist ~ speed, cars)
  expect_equal(confint(fit), confint(reference))
  for (interval in c("confidence", "prediction")) {
    expect_equal(
      predict(fit, cars[1:3, ], interval = interval, level = 0.8, weights = 1:3),
      predict(reference, cars[1:3, ], interval = interval, level = 0.8, weights = 1:3)
    )
  }
  link <- predict(pairs[[1]]$theirs, se.fit = TRUE)
  expect_equal(
    predict(pairs[[1]]$ours, type = "response", interval = "confidence")[, "upr"],
    plogis(link$fit + qnorm(0.975) * link$se.fit)
  )
  expect_refused(predict(pairs[[1]]$ours, interval = "prediction"), "interval")
})

test_that("a given dispersion is also the variance of a new response", {
  fit <- scrn_glm(dist ~ speed, cars, gaussian)
  reference <- lm(dist ~ speed, cars)
  expect_equal(
    predict(fit, cars[1:3, ], interval = "prediction", weights = 1:3, dispersion = 4),
    predict(reference, cars[1:3, ], interval = "prediction", weights = 1:3, scale = 2, df = Inf)
  )
})

test_that("a variable or an offset that new data cannot supply draws a warning", {
  d <- transform(warpbreaks, time = seq_len(54))
  fits <- list(
    scrn_glm(breaks ~ wool, d, poisson, offset = log(d$time)),
    scrn_glm(breaks ~ wool + d$time, d, poisson),
    scrn_mle(breaks ~ wool + offset(log(d$time)), d, "negbin")
  )
  for (fit in fits) {
    expect_warning(predict(fit, d[54:1, ]), "d$time", fixed = TRUE, class = "scrn_warning_names")
  }
  expect_no_warning(predict(scrn_glm(breaks ~ wool, d, poisson, offset = log(time)), d[54:1, ]))
  expect_no_warning(predict(scrn_glm(breaks ~ wool, d, poisson, offset = rep(1, 54)), d[54:1, ]))
})
