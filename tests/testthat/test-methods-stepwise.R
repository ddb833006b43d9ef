withr::local_options(warnPartialMatchDollar = FALSE)
pairs <- glm_pairs()
d <- pairs[[1]]$data

# An F test needs an estimated dispersion.
pairs_for <- function(test) if (test == "F") pairs[4:6] else pairs

test_that("anova() is that of a glm", {
  for (test in c("Chisq", "Rao", "Cp", "F")) {
    expect_both(pairs_for(test), function(fit) numbers(anova(fit, test = test)), 1e-5)
    expect_both(pairs_for(test), function(fit) {
      numbers(anova(update(fit, . ~ . - u:f - v - poly(u, 2)), fit, test = test))
    }, 1e-5)
  }
  expect_both(pairs, function(fit) numbers(anova(fit, test = "Chisq", dispersion = 2)))
  expect_warning(anova(pairs[[1]]$ours, test = "F"), class = "scrn_warning_test")
})

test_that("drop1() and add1() are those of a glm", {
  for (test in c("none", "LRT", "Rao", "F")) {
    # For a glm, their score tests go wrong with an offset or with no intercept.
    chosen <- if (test == "Rao") pairs[c(1, 2, 5)] else pairs_for(test)
    expect_both(chosen, function(fit) numbers(drop1(fit, test = test, k = 3)), 1e-5)
    expect_both(chosen, function(fit) numbers(add1(fit, ~ . + w + I(v^2), test = test)), 1e-5)
  }
  expect_equal(
    add1(pairs[[3]]$ours, ~ . + w, test = "Rao")$"Rao score",
    anova(pairs[[3]]$theirs, update(pairs[[3]]$theirs, . ~ . + w), test = "Rao")$Rao,
    tolerance = 1e-6
  )
  expect_both(pairs, function(fit) numbers(drop1(fit, ~f, scale = 2, test = "Chisq")))
  expect_both(pairs, function(fit) extractAIC(fit, k = 4))
  expect_warning(add1(pairs[[1]]$ours, ~ . + gappy), "119 of 120", class = "scrn_warning_test")
})

test_that("step() and stepAIC() take the steps that they take for a glm", {
  skip_if_not_installed("MASS")
  for (search in c(step, MASS::stepAIC)) {
    expect_both(pairs[c(1:3, 5)], function(fit) {
      found <- search(fit, ~ (u + f + v + w)^2, trace = 0)
      list(coef(found), found$anova$AIC)
    })
  }
})

test_that("other fits get what makes sense for them", {
  ridge <- scrn_glm(event ~ u + v + w, d, penalty = "ridge", lambda = 0.01)
  expect_equal(drop1(ridge)["v", "AIC"], AIC(update(ridge, . ~ . - v)))
  expect_error(drop1(ridge, test = "LRT"), "penalty", class = "scrn_error_unsupported")
  robust <- scrn_glm(size ~ u + v, d, "robust")
  expect_equal(drop1(robust)[, 3], unname(coef(summary(robust))[-1, 4]))
  expect_equal(add1(update(robust, . ~ u), ~ u + v)[, 3], coef(summary(robust))[3, 4])
  expect_error(step(robust), "likelihood", class = "scrn_error_unsupported")
})

test_that("profile intervals end where the deviance has risen by the quantile", {
  for (pair in pairs[c(1, 3, 6)]) {
    reference <- pair$theirs
    x <- model.matrix(reference)
    ends <- confint(pair$ours, 1:2, 0.9, method = "profile")
    for (j in 1:2) {
      for (end in ends[j, ]) {
        held <- glm.fit(x[, -j], reference$y, reference$prior.weights,
          offset = (reference$offset %||% 0) + end * x[, j], family = family(reference)
        )
        rise <- (held$deviance - deviance(reference)) / summary(reference)$dispersion
        expect_equal(rise, qchisq(0.9, 1), tolerance = 1e-5)
      }
    }
  }
  apart <- data.frame(x = rep(0:1, each = 4), y = c(0, 1, 0, 1, 1, 1, 1, 1))
  ends <- confint(quietly(scrn_glm(y ~ x, apart, binomial)), "x", method = "profile")
  expect_true(is.finite(ends[1]) && ends[2] == Inf)
})
