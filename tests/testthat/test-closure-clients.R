withr::local_options(warnPartialMatchDollar = FALSE)

test_that("it serves stats4::mle() and fitdistrplus::fitdist()", {
  logs <- log(precip)
  sd <- sqrt(mean((logs - mean(logs))^2))
  nll <- function(m = 1, s = 1) if (s > 0) -sum(dlnorm(precip, m, s, log = TRUE)) else NA
  fit <- stats4::mle(nll, optim = scrn)
  expect_equal(stats4::coef(fit), c(m = mean(logs), s = sd), tolerance = 1e-7)
  expect_equal(unname(sqrt(diag(stats4::vcov(fit)))), sd / sqrt(c(70, 140)), tolerance = 1e-5)

  skip_if_not_installed("fitdistrplus")
  fit <- fitdistrplus::fitdist(unname(precip), "gamma", custom.optim = scrn)
  shape <- uniroot(
    function(a) log(a / mean(precip)) - digamma(a) + mean(logs), c(1, 9), tol = 1e-12
  )$root
  expect_equal(fit$estimate, c(shape = shape, rate = shape / mean(precip)), tolerance = 1e-6)
  information <- 70 * matrix(c(trigamma(shape), -1, -1, shape), 2) /
    matrix(fit$estimate[[2]]^c(0, 1, 1, 2), 2)
  expect_equal(unname(fit$sd), sqrt(diag(solve(information))), tolerance = 1e-3)
  counts <- InsectSprays$count[InsectSprays$spray == "E"]
  limit <- suppressWarnings(fitdistrplus::fitdist(counts, "nbinom", custom.optim = scrn))
  expect_equal(limit$estimate[["mu"]], mean(counts), tolerance = 1e-3)
})

test_that("it serves lme4", {
  skip_if_not_installed("lme4")
  linear <- function(...) lme4::lmer(Reaction ~ Days + (Days | Subject), lme4::sleepstudy, ...)
  expect_equal(logLik(linear(control = lme4::lmerControl(scrn))), logLik(linear()))
  limited <- expect_silent(linear(control = lme4::lmerControl(scrn, optCtrl = list(maxfun = 1e5))))
  expect_gt(limited@optinfo$feval, 0)
  herds <- function(...) {
    lme4::glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), lme4::cbpp, binomial, ...)
  }
  fit <- expect_silent(herds(control = lme4::glmerControl(scrn)))
  expect_equal(lme4::fixef(fit), lme4::fixef(herds()), tolerance = 1e-3)
})

test_that("it serves glmmTMB and bbmle", {
  skip_if_not_installed("bbmle")
  nll <- function(m = 1, s = 0) -sum(dnorm(precip, m, exp(s), log = TRUE))
  fit <- bbmle::mle2(nll, optimizer = "user", optimfun = scrn)
  expect_equal(bbmle::coef(fit)[["m"]], mean(precip))
  skip_if_not_installed("glmmTMB")
  counts <- function(...) {
    formula <- count ~ mined + (1 | site)
    suppressWarnings(glmmTMB::glmmTMB(formula, glmmTMB::Salamanders, poisson, ...))
  }
  ours <- counts(control = glmmTMB::glmmTMBControl(optimizer = scrn))
  expect_equal(logLik(ours), logLik(counts()))
})
