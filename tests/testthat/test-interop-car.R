withr::local_options(warnPartialMatchDollar = FALSE)

robust <- scrn_glm(Ozone ~ Temp, airquality, "robust", na.action = na.exclude)
pairs <- glm_pairs()

test_that("car::Anova() is that of a glm", {
  skip_if_not_installed("car")
  for (type in 2:3) {
    for (test in c("LR", "F", "Wald")) {
      expect_both(pairs[-4], function(fit) {
        unname(numbers(car::Anova(fit, type = type, test.statistic = test)))
      })
    }
  }
  expect_identical(row.names(car::Anova(robust))[1], "Temp")
})
