test_that("the covariance is the sandwich of the stated objective", {
  for (family in c("logistic", "sigmoid")) {
    for (lambda in c(0, 0.01)) {
      d <- simulate_rows(200, 3, family)
      fit <- scrn_fit(
        d$x, d$y, family, lambda = lambda, gamma = 2, weights = d$weights, offset = d$offset
      )
      a <- cbind(1, d$x)
      z <- drop(a %*% coef(fit)) + d$offset
      inverse <- solve(
        oracle_for(fit, d$x, d$y, d$weights, d$offset)$hess(coef(fit)) * sum(d$weights)
      )
      score <- d$weights * oracle_losses[[family]]$slope(z, d$y, fit$scale)
      meat <- crossprod(a, a * if (family == "logistic") d$weights * dlogis(z) else score^2)
      expect_equal(unname(vcov(fit)), inverse %*% meat %*% inverse)
    }
  }
})

test_that("effective degrees of freedom fall from p to 1, and the summary says what is ignored", {
  d <- simulate_rows(200, 3)
  edf <- function(...) summary(scrn_fit(d$x, d$y, ...))$edf
  fit <- scrn_fit(d$x, d$y, lambda = 0.05, penalty = "ridge", standardize = FALSE)
  information <- crossprod(cbind(1, d$x) * sqrt(dlogis(predict(fit))))
  expect_equal(
    summary(fit)$edf, sum(diag(solve(information + diag(c(0, 20, 20, 20)), information)))
  )
  expect_equal(attr(logLik(fit), "df"), summary(fit)$edf)
  expect_equal(c(edf(lambda = 1e-12), edf(lambda = 1e6)), c(4, 1), tolerance = 1e-6)
  expect_match(paste(capture.output(summary(fit)), collapse = " "), "do not account for the bias")
})

test_that("intervals and tests are those of glm()", {
  formula <- case ~ education + induced + spontaneous
  fit <- scrn_glm(formula, infert, lambda = 0)
  reference <- glm(formula, binomial, infert, control = list(epsilon = 1e-14))
  expect_equal(coef(summary(fit)), coef(summary(reference)), tolerance = 1e-6)
  expect_equal(confint(fit, 2:3, 0.9), confint.default(reference, 2:3, 0.9), tolerance = 1e-6)
  expect_equal(hatvalues(fit), hatvalues(reference), tolerance = 1e-6)
  for (change in c(. ~ ., . ~ . - 1 + offset(age / 100))) {
    expect_equal(
      as.matrix(anova(update(fit, change))),
      as.matrix(anova(update(reference, change), test = "Chisq"))
    )
  }
  smaller <- . ~ . - education
  expect_equal(
    unname(as.matrix(anova(update(fit, smaller), fit))),
    unname(as.matrix(anova(update(reference, smaller), reference, test = "Chisq")))
  )
  b <- coef(reference)[2:3]
  wald <- sum(b * solve(vcov(reference)[2:3, 2:3], b))
  expect_equal(anova(fit, test = "Wald")["education", "Chisq"], wald, tolerance = 1e-6)
  expect_equal(anova(update(fit, smaller), fit, test = "Wald")$Chisq[2], wald, tolerance = 1e-6)
  expect_refused(anova(fit, update(fit, subset = age > 25)), "...", "same responses")
  expect_refused(anova(fit, update(fit, . ~ age), test = "Wald"), "...", "nested")
  expect_refused(confint(fit, "absent"), "parm")
})

test_that("what has no meaning is refused", {
  robust <- scrn_glm(stack.loss ~ ., stackloss, "robust")
  sigmoid <- scrn_glm(case ~ induced, infert, "sigmoid")
  refusals <- expression(
    logLik(robust), AIC(sigmoid), deviance(robust), predict(robust, type = "class"),
    weights(sigmoid, "robustness"), anova(robust, test = "LRT"),
    anova(scrn_glm(am ~ wt, mtcars), test = "Chisq")
  )
  for (refusal in refusals) expect_error(eval(refusal), class = "scrn_error_unsupported")
})

test_that("every family prints, summarises and plots", {
  withr::local_pdf(NULL)
  for (family in family_names) {
    d <- simulate_rows(100, 2, family)
    fit <- scrn_fit(d$x, d$y, family)
    expect_output(print(fit), "Converged")
    expect_output(print(summary(fit)), "sandwich")
    expect_identical(plot(fit), fit)
  }
})
