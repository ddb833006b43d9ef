# Each row's loss and its derivatives, from the compiled kernel.
kernel_terms <- function(loss, z, y, kernels) {
  scaling <- list(
    loss = loss, scale = 1, multiplier = 1, machine = list(threads = 1L, kernels = kernels)
  )
  t(mapply(function(z, y) {
    unlist(part_evaluate(new_part(matrix(0, 1, 0), y, NULL, NULL), scaling, z))
  }, z, y))
}

test_that("the compiled losses are their definitions, far into the tails", {
  log_event <- function(z) ifelse(z < -30, z - exp(z) / 2, log(-expm1(-exp(z))))
  definitions <- list(
    gaussian = function(z, y) (z - y)^2 / 2,
    probit = function(z, y) -y * pnorm(z, log.p = TRUE) - (1 - y) * pnorm(-z, log.p = TRUE),
    cloglog = function(z, y) (1 - y) * exp(z) - y * log_event(z),
    gamma_log = function(z, y) y * exp(-z) - 1 - log(y) + z,
    gamma_inverse = function(z, y) y * z - 1 - log(y * z)
  )
  for (loss in names(definitions)) {
    f <- definitions[[loss]]
    z <- c(-200, -35, -12.1, -11.9, -3, -0.2, 0.01, 1.1, 2.5, 11.9, 12.1, 30)
    at <- expand.grid(
      z = if (loss == "gamma_inverse") z[z > 0] else z,
      y = if (startsWith(loss, "gamma")) c(0.02, 7) else c(0, 0.3, 1)
    )
    for (kernels in 0:2) {
      found <- kernel_terms(loss, at$z, at$y, kernels)
      expect_lt(max(abs(found[, 1] - f(at$z, at$y)) / (f(at$z, at$y) + 1e-290)), 1e-10)
      step <- function(h) kernel_terms(loss, at$z + h, at$y, kernels)
      slopes <- (step(1e-6) - step(-1e-6))[, 1:2] / 2e-6
      expect_lt(max(abs(slopes - found[, 2:3]) / (abs(found[, 1:2]) + abs(slopes) + 1e-290)), 1e-6)
    }
  }
})

test_that("R's families give R's models, compiled or not", {
  skip_if_not_installed("MASS")
  births <- low ~ age + lwt + factor(race) + smoke
  cases <- list(
    list(mpg ~ wt + hp, mtcars, gaussian()), list(mpg ~ wt + hp, mtcars, gaussian("log")),
    list(births, MASS::birthwt, binomial()), list(births, MASS::birthwt, binomial("probit")),
    list(births, MASS::birthwt, binomial("cloglog")), list(births, MASS::birthwt, quasibinomial()),
    list(births, MASS::birthwt, binomial("cauchit")),
    list(cbind(ncases, ncontrols) ~ agegp + alcgp, esoph, quasibinomial("probit")),
    list(cbind(ncases, ncontrols) ~ agegp + alcgp, esoph, binomial("cloglog")),
    list(Ozone ~ Temp + Wind, airquality, Gamma("log")), list(mpg ~ wt, mtcars, Gamma()),
    list(mpg ~ wt, mtcars, Gamma("identity")), list(mpg ~ wt, mtcars, inverse.gaussian()),
    list(mpg ~ wt, mtcars, quasi(power(1 / 3), "mu^2")),
    list(mpg ~ wt, mtcars, quasi("log", "mu^2")),
    list(Days ~ Eth + Age, MASS::quine, MASS::negative.binomial(2))
  )
  for (case in cases) {
    fit <- expect_silent(scrn_glm(case[[1]], case[[2]], case[[3]]))
    reference <- tight_glm(case[[1]], case[[2]], case[[3]], control = list(epsilon = 1e-13))
    expect_true(fit$converged)
    expect_as_glm(fit, reference)
    expect_equal(coef(summary(fit)), coef(summary(reference)), tolerance = 1e-5)
    expect_equal(c(fit$aic, fit$null.deviance), c(reference$aic, reference$null.deviance))
  }
})

test_that("a penalty comes only with the paper's models, or when an argument asks for one", {
  trial <- data.frame(treated = 0:1, events = c(189, 104), others = c(10845, 10933))
  fit <- function(...) scrn_glm(cbind(events, others) ~ treated, trial, ...)
  expect_equal(exp(coef(fit(binomial))[[2]]), 104 * 10845 / (10933 * 189))
  lambda <- function(...) fit(binomial, ...)$lambda
  expect_identical(c(lambda(), lambda(penalty = "ridge"), lambda(gamma = 2)), c(0, 1e-3, 1e-3))
  expect_identical(coef(fit(binomial, lambda = 1e-3)), coef(quietly(fit())))
})

test_that("a minimum on the boundary is found, and said to be there", {
  # The risk of the last group is 1, so the others' is their own share.
  d <- data.frame(f = gl(2, 20), y = c(rep(0:1, 10), rep(1, 20)))
  expect_warning(fit <- scrn_glm(y ~ f, d, binomial("log")), class = "scrn_warning_boundary")
  expect_equal(unname(coef(fit)), log(c(0.5, 2)), tolerance = 1e-6)
  expect_true(fit$converged)
})

test_that("a user's loss works in fits, samples, paths and cross-validation", {
  d <- simulate_rows(3000, 4)
  own <- with(oracle_losses$logistic, scrn_loss(value, slope, bend, link = "logit"))
  reference <- glm.fit(cbind(1, d$x), d$y, d$weights, family = quasibinomial(),
    control = list(epsilon = 1e-14)
  )
  for (control in list(list(), list(hessian_fraction = 0.2))) {
    fit <- scrn_fit(d$x, d$y, own, weights = d$weights, control = control)
    expect_equal(unname(coef(fit)), coef(reference), tolerance = 1e-6)
    expect_equal(fitted(fit), fitted(reference), tolerance = 1e-6)
  }
  cv <- function(family) {
    suppressWarnings(classes = "scrn_warning_grid", {
      scrn_cv(d$x, d$y, family, c(0.1, 0.01), penalty = "ridge", foldid = rep(1:3, 1000))
    })
  }
  expect_equal(coef(cv(own)$path), coef(cv(binomial)$path), tolerance = 1e-6)
  expect_equal(2 * cv(own)$cvm, cv(binomial)$cvm, tolerance = 1e-5)

  squares <- scrn_loss(function(z, y) (z - y)^2, function(z, y) 2 * (z - y))
  large <- 1e6 * dist ~ speed
  expect_equal(coef(scrn_glm(large, cars, squares)), coef(lm(large, cars)))
  wrong <- scrn_loss(function(z, y) (z - y)^2, function(z, y) z - y)
  expect_refused(scrn_glm(dist ~ speed, cars, wrong), "slope", "derivative", "closure")
  short <- scrn_loss(function(z, y) sum((z - y)^2), function(z, y) 2 * (z - y))
  expect_refused(scrn_glm(dist ~ speed, cars, short), "value", "50 rows", "closure")
})

test_that("a response outside the family's range is refused", {
  expect_refused(scrn_glm(am ~ wt, mtcars, Gamma), "y", "positive")
  expect_refused(scrn_glm(am ~ wt, mtcars, inverse.gaussian), "y", "positive")
})

test_that("a large log-binomial fit reaches the boundary's optimum", {
  withr::local_seed(1)
  n <- 8000
  x <- matrix(rnorm(n * 20), n)
  y <- as.numeric(x[, 1] + x[, 2] + rnorm(n) / 5 > 1)
  expect_warning(fit <- scrn_fit(x, y, binomial("log")), class = "scrn_warning_boundary")
  expect_true(fit$converged)
  expect_lt(fit$iterations, 200)
  # At the optimum, the gradient is a nonnegative combination of the rows that are on the edge.
  z <- fit$linear.predictors
  a <- cbind(1, x)
  gradient <- crossprod(a, ifelse(y == 1, 1, -1 / expm1(-z)))
  multipliers <- lm.fit(t(a[z > -1e-6, ]), c(gradient))
  expect_lt(max(abs(multipliers$residuals)), 1e-3 * max(abs(gradient)))
  expect_gt(min(multipliers$coefficients), 0)
})

test_that("the barrier leaves alone the rows that are far from it", {
  skip_if_not_installed("nlme")
  d <- nlme::Nitrendipene
  d$y <- as.numeric(d$activity > quantile(d$activity, 0.7))
  fit <- quietly(scrn_glm(y ~ NIF + factor(Tissue, ordered = FALSE) + log.NIF, d, binomial("log")))
  expect_true(fit$converged)
  expect_lt(fit$iterations, 150)
  expect_warning(
    scrn_glm(count > 12 ~ spray, InsectSprays, binomial("log")), class = "scrn_warning_separation"
  )
})

test_that("a stock family that has been edited is not taken for the stock one", {
  edited <- poisson()
  edited$variance <- function(mu) mu^2
  expect_null(stock_family(edited))
  expect_identical(stock_family(poisson())$loss$kernel, "poisson")
})
