d <- likelihood_data()

test_that("a density needs no start, in any units", {
  for (unit in 10^c(-9, 0, 9)) {
    for (level in c(0, 1e5)) {
      d$y <- unit * (d$number + level)
      least <- lm(y ~ a + g, d)
      for (density in list(normal_density, dnorm)) {
        fit <- expect_silent(scrn_mle(y ~ a + g, d, density))
        expect_equal(coef(fit, "mean") / unit, coef(least) / unit, tolerance = 1e-7)
        expect_equal(logLik(fit), logLik(least), ignore_attr = TRUE)
        expect_equal(
          vcov(fit)[1:4, 1:4] / unit^2, vcov(least) * 0.99 / unit^2, ignore_attr = TRUE,
          tolerance = 1e-5
        )
      }
    }
  }
})

test_that("the units follow a fit that is far tighter than its start", {
  heavy <- function(y, mean, log_scale) dt((y - mean) / exp(log_scale), 4, log = TRUE) - log_scale
  plain <- scrn_mle(number ~ a, d, heavy)
  tight <- expect_silent(scrn_mle(I(a + 1e-6 * number) ~ a, d, heavy))
  expect_equal(sqrt(diag(vcov(tight))) * c(1e6, 1e6, 1), sqrt(diag(vcov(plain))), tolerance = 1e-4)
})

test_that("the response may be a Surv()", {
  skip_if_not_installed("survival")
  weibull <- function(y, location, log_scale) {
    w <- (log(y[, "time"]) - location) / exp(log_scale)
    y[, "status"] * (w - log_scale - log(y[, "time"])) - exp(w)
  }
  formula <- survival::Surv(time, status) ~ age + ph.ecog
  ours <- scrn_mle(formula, survival::lung, weibull)
  theirs <- survival::survreg(formula, survival::lung)
  expect_equal(c(logLik(ours)), c(logLik(theirs)))
  expect_equal(unname(vcov(ours)), unname(vcov(theirs)), tolerance = 1e-5)
})

test_that("the calls do not grow with the coefficients", {
  calls <- new.env()
  calls$count <- 0
  counted <- function(y, mean, log_sd) {
    calls$count <- calls$count + 1
    normal_density(y, mean, log_sd)
  }
  fit <- scrn_mle(list(number ~ a + factor(site), ~ b + g), d, counted)
  expect_lt(calls$count, 150 + 7 * fit$passes[["gradients"]])
})

test_that("a mixture leaves a symmetric start, and needs none", {
  mixture <- function(y, first, second, log_sd, odds) {
    log(plogis(odds) * dnorm(y, first, exp(log_sd)) + plogis(-odds) * dnorm(y, second, exp(log_sd)))
  }
  y <- faithful$waiting
  means <- c(50, 85)
  sd <- 6
  share <- 0.5
  for (step in 1:300) {
    first <- share * dnorm(y, means[1], sd)
    first <- first / (first + (1 - share) * dnorm(y, means[2], sd))
    share <- mean(first)
    means <- c(weighted.mean(y, first), weighted.mean(y, 1 - first))
    sd <- sqrt(mean(first * (y - means[1])^2 + (1 - first) * (y - means[2])^2))
  }
  saddle <- c(mean(y), mean(y), log(mean((y - mean(y))^2)) / 2, 0)
  for (start in list(saddle, NULL)) {
    fit <- expect_silent(scrn_mle(waiting ~ 1, faithful, mixture, start = start))
    expect_equal(sort(unname(coef(fit)[1:2])), means, tolerance = 1e-6)
  }
})

test_that("a likelihood with no maximum, or no single one, names the cause", {
  expect_warning(
    fit <- scrn_mle(I(2 * a + 1) ~ a, d, normal_density), class = "scrn_warning_unbounded"
  )
  expect_false(fit$converged)
  d$alone <- seq_len(400) == 1
  expect_warning(
    scrn_mle(list(number ~ alone, ~alone), d, normal_density), class = "scrn_warning_unbounded"
  )
  negated <- function(y, mean, log_sd) -normal_density(y, mean, log_sd)
  expect_warning(scrn_mle(number ~ a, d, negated), class = "scrn_warning_unbounded")
  student <- function(y, mean, log_sd, log_df) {
    dt((y - mean) / exp(log_sd), exp(log_df), log = TRUE) - log_sd
  }
  expect_warning(scrn_mle(b ~ a, d, student), "log_df", class = "scrn_warning_boundary")
  twice <- function(y, one, other, log_sd) normal_density(y, one + other, log_sd)
  expect_warning(
    fit <- scrn_mle(number ~ a, d, twice), "other", class = "scrn_warning_identification"
  )
  expect_equal(
    sqrt(vcov(fit)[2, 2] * 400 / 398), coef(summary(lm(number ~ a, d)))[2, 2], tolerance = 1e-5
  )
})

test_that("a density that cannot be used is refused", {
  refused <- function(density, pattern, ...) {
    expect_error(
      suppressWarnings(scrn_mle(number ~ a, d, density, ...)), pattern, class = "scrn_error"
    )
  }
  refused(function(y, mean) sum(dnorm(y, mean, log = TRUE)), "each of 400 rows")
  refused(function(y, mean) dnorm(log(y), mean, log = TRUE), "NaN at the start")
  refused(
    function(y, mean, sd) dnorm(y, mean, sd, log = TRUE), "NaN at the start", start = c(0, 0, -1)
  )
  refused(function(y, mean) stop("no such thing"), "no such thing")
  refused(function(y) y, "linear predictor")
})

test_that("a density that breaks the rules draws a condition", {
  laplace <- function(y, mean, log_scale) -abs(y - mean) / exp(log_scale) - log_scale - log(2)
  for (formula in c(dist ~ speed, speed ~ dist, log(dist) ~ speed)) {
    expect_warning(fit <- scrn_mle(formula, cars, laplace), class = "scrn_warning_convergence")
    expect_true(all(is.na(vcov(fit))))
  }
  partial <- function(y, risk) risk - log(cumsum(exp(risk)))
  expect_error(scrn_mle(number ~ 0 + a, d, partial), "predictors alone")
  unlogged <- function(y, odds) dbinom(y, 1, plogis(odds))
  expect_match(capture_warnings(scrn_mle(am ~ wt, mtcars, unlogged)), "log = TRUE", all = FALSE)
  df <- 3
  fit <- scrn_mle(number ~ a, d, function(y, mean) dt(y - mean, df, log = TRUE))
  df <- 30
  expect_error(vcov(fit, cluster = ~site), class = "scrn_error_changed")
})

test_that("a limit is found although the density's own rounding hides it", {
  negbin <- function(y, mean, log_theta) dnbinom(y, exp(log_theta), mu = exp(mean), log = TRUE)
  for (seed in 1:8) {
    withr::local_seed(seed)
    d$y <- rbinom(400, 5, plogis(d$a / 2))
    expect_warning(fit <- scrn_mle(y ~ a, d, negbin), "log_theta", class = "scrn_warning_boundary")
    expect_equal(
      unname(vcov(fit)[1:2, 1:2]), unname(vcov(glm(y ~ a, poisson, d))), tolerance = 1e-3
    )
  }
})

test_that("an argument whose default is no number is a setting", {
  expect_named(coef(scrn_mle(time ~ 1, d, dgamma)), c("shape:(Intercept)", "rate:(Intercept)"))
  fit <- scrn_mle(number ~ 1, d, function(y, mean = -1, f = dnorm) f(y, mean, log = TRUE))
  expect_equal(unname(coef(fit)), mean(d$number))
})
