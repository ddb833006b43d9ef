# The fixtures were saved by the release that introduced their format. Never regenerate them.

test_that("results saved in format 1 still work", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  x <- as.matrix(infert[c("induced", "spontaneous")])
  reference <- glm(case ~ induced + spontaneous, binomial, infert, control = list(epsilon = 1e-12))
  for (name in c("formula", "matrix", "sparse", "shards")) {
    fit <- saved[[name]]
    expect_equal(coef(summary(fit)), coef(summary(reference)), tolerance = 1e-5)
    expect_equal(unname(predict(fit, x)), unname(predict(reference)))
    expect_output(print(summary(fit)), "Converged")
  }
  expect_equal(predict(saved$cv, infert, 0), predict(reference))
  expect_equal(coef(saved$path, 0), coef(reference))
  expect_output(print(saved$cv), "lambda.min")
  expect_identical(which.min(weights(saved$robust, "robustness")), c("21" = 21L))
  expect_true(all(is.finite(confint(saved$robust))))
  expect_equal(scrn(saved$minimum, rosenbrock$fn, rosenbrock$gr)$par, c(1, 1))
  expect_output(print(summary(saved$minimum)), "iteration limit")
})

test_that("results saved in format 1 work with the methods that came later", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  reference <- tight_glm(case ~ induced + spontaneous, infert)
  for (method in list(cooks.distance, rstudent, dfbetas, extractAIC, function(m) drop1(m)$AIC)) {
    expect_equal(method(saved$formula), method(reference), tolerance = 1e-5)
  }
  expect_equal(numbers(anova(saved$formula))[, 1:4], numbers(anova(reference))[, 1:4])
  expect_identical(predict(saved$cv, s = 0, type = "coefficients"), coef(saved$path, 0))
  expect_identical(predict(saved$matrix, type = "nonzero"), c(induced = 1L, spontaneous = 2L))
  expect_length(predict(saved$path, type = "nonzero"), length(saved$path$lambda))
  expect_identical(dim(predict(saved$robust, stackloss, interval = "prediction")), c(21L, 3L))
  withr::local_pdf(NULL)
  for (name in c("formula", "robust", "path", "cv")) expect_silent(plot(saved[[name]]))
})

test_that("results saved in format 2 still work", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  reference <- tight_glm(case ~ induced + spontaneous, infert)
  for (fit in saved[c("formula", "shards")]) {
    expect_equal(coef(summary(fit)), coef(summary(reference)), tolerance = 1e-5)
    expect_equal(predict(fit, infert), predict(reference))
    expect_equal(AIC(fit), AIC(reference))
  }
  expect_as_glm(saved$poisson, tight_glm(breaks ~ wool + tension, warpbreaks, poisson))
  expect_identical(predict(saved$lasso, type = "nonzero"), which(coef(saved$lasso)[-1] != 0))
  expect_equal(coef(saved$cv, 0), coef(reference))
  expect_true(all(is.finite(confint(saved$robust))))
  expect_equal(scrn(saved$minimum, rosenbrock$fn, rosenbrock$gr)$par, c(1, 1))
})

test_that("results that hold functions of the package still work", {
  saved <- readRDS(test_path("fixtures", "closures-0.3.0.rds"))
  reference <- nls(rate ~ top * conc / (half + conc), Puromycin, c(top = 190, half = 0.06))
  for (fit in saved[c("symbolic", "differences")]) {
    both <- lapply(list(fit, reference), function(fit) suppressMessages(confint(fit)))
    expect_equal(both[[1]], both[[2]], tolerance = 1e-3)
  }
  reference <- glm(breaks ~ wool + tension, poisson, warpbreaks)
  expect_equal(numbers(anova(saved$door, test = "LRT")), numbers(anova(reference, test = "LRT")))
  skip_if_not_installed("sandwich")
  expected <- sandwich::vcovCL(tight_glm(carb ~ wt, mtcars, poisson), mtcars$gear)
  expect_equal(saved$clustered$cov.scaled, expected, tolerance = 1e-6)
})

test_that("fits saved with a large factor eliminated still work", {
  saved <- readRDS(test_path("fixtures", "large-factor-0.3.0.rds"))
  expect_identical(sum(saved$poisson$information$hessian$apart), 209L)
  counts <- saved$poisson$model
  reference <- tight_glm(count ~ x + f, counts, poisson)
  expect_as_glm(saved$poisson, reference, counts[1:7, ])
  expect_equal(coef(saved$summary), coef(summary(reference)), tolerance = 1e-6)
  expect_equal(hatvalues(saved$poisson), hatvalues(reference), tolerance = 1e-6)
  sizes <- saved$gaussian$model
  expect_as_glm(saved$gaussian, glm(size ~ x + f, gaussian, sizes), sizes[1:7, ])
})

test_that("likelihoods saved by 0.4.0 still work", {
  saved <- readRDS(test_path("fixtures", "likelihoods-0.4.0.rds"))
  reference <- tight_glm(case ~ induced + spontaneous, infert)
  for (fit in saved[c("classes", "density")]) {
    expect_equal(unname(vcov(fit)), unname(vcov(reference)), tolerance = 1e-5)
    expect_equal(predict(fit, infert)[, 1], predict(reference), tolerance = 1e-6)
    expect_equal(drop1(fit)$AIC, drop1(reference)$AIC)
  }
  expect_output(print(summary(saved$counts, cluster = ~tension)), "log_theta")
})
