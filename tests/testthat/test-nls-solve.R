test_that("a narrow peak among many rows is kept", {
  withr::local_seed(6)
  d <- data.frame(x = 1:20000)
  d$y <- 1 + 5 * exp(-(d$x - 7000)^2 / 18) + rnorm(20000, 0, 0.5)
  peak <- y ~ b + a * exp(-(x - m)^2 / (2 * s^2))
  start <- c(b = 1, a = 5, m = 7000, s = 3)
  expect_equal(deviance(scrn_nls(peak, d, start)), deviance(nls(peak, d, start)))
})

test_that("linear parameters are solved for, so their scale and the rate's sign do not matter", {
  d <- data.frame(year = 1995:2020)
  d$y <- 10 * exp(0.1 * (d$year - 1995)) + sin(1:26)
  centred <- tight(y ~ a * exp(b * (year - 1995)), d, c(a = 10, b = 0.1))
  rising <- tight(y ~ c + a * exp(-k * (year - 1995)), d, c(a = 10, k = -0.1, c = 0.1))
  for (form in c(identity, hidden)) {
    fit <- scrn_nls(form(y ~ a * exp(b * year)), d, c(a = 1, b = 0.01))
    expect_equal(coef(summary(fit))["b", 1:2], coef(summary(centred))["b", 1:2], tolerance = 1e-4)
    fit <- scrn_nls(form(y ~ c + a * exp(-k * (year - 1995))), d, c(a = 1, k = 1, c = 1))
    expect_equal(deviance(fit), deviance(rising))
  }
})

test_that("linear parameters need no start, and plinear is as in nls()", {
  expect_message(fit <- scrn_nls(michaelis, Puromycin, c(half = 1)), "`top`")
  expect_as_nls(fit, tight(michaelis, Puromycin, c(half = 0.06, top = 190)))
  expect_error(scrn_nls(michaelis, Puromycin, c(top = 1)), "`half`", class = "scrn_error_argument")
  columns <- rate ~ cbind(1, conc / (half + conc))
  fit <- scrn_nls(columns, Puromycin, c(half = 1), algorithm = "plinear")
  reference <- nls(columns, Puromycin, c(half = 0.1), algorithm = "plinear")
  expect_equal(coef(summary(fit))[, 1:2], coef(summary(reference))[, 1:2], tolerance = 1e-4)
  new <- data.frame(conc = c(0.3, 2))
  expect_equal(predict(fit, new), c(predict(reference, new)), tolerance = 1e-5)

  by_state <- rate ~ conc / (half + conc) * cbind(state == "treated", state != "treated")
  expect_silent(fit <- scrn_nls(by_state, Puromycin, c(half = 1), algorithm = "plinear"))
  reference <- nls(by_state, Puromycin, c(half = 0.1), algorithm = "plinear")
  expect_equal(coef(fit), coef(reference), tolerance = 1e-4)
})

test_that("the parameters of different groups share a call, unless the model couples them", {
  withr::local_seed(1)
  d <- expand.grid(x = 2^(-1:6), g = gl(25, 1))
  d$y <- runif(25, 80, 120)[d$g] * d$x / (runif(25, 3, 8)[d$g] + d$x) + rnorm(200, 0, 2)
  start <- list(top = rep(100, 25), half = rep(5, 25))
  calls <- 0
  rate <- function(x, top, half) {
    calls <<- calls + 1
    top * x / (half + x)
  }
  reference <- nls(y ~ rate(x, top[g], half[g]), d, start)
  theirs <- calls
  expect_as_nls(scrn_nls(y ~ rate(x, top[g], half[g]), d, start), reference, 1e-4)
  expect_lt(calls - theirs, theirs / 2)
  coupled <- cumsum(y) ~ cumsum(rate(x, top[g], 5))
  expect_as_nls(scrn_nls(coupled, d, start[1]), nls(coupled, d, start[1]))
})

test_that("differences heed a large baseline, a distant origin and a rounded model", {
  d <- data.frame(x = seq(-5, 5, 0.1))
  d$y <- exp(-(d$x - 0.3)^2 / 2) + sin(7 * 1:101) / 20
  peak <- function(x, b, a, m, s) b + a * exp(-(x - m)^2 / (2 * s^2))
  start <- c(b = 0, a = 1, m = 0.3, s = 1)
  right <- errors_of(tight(y ~ b + a * exp(-(x - m)^2 / (2 * s^2)), d, start + 0.01))
  for (base in c(1e6, 1e9, 1e12)) {
    fit <- scrn_nls(y + base ~ peak(x, b, a, m, s), d, start + c(base, 0, 0, 0))
    expect_equal(errors_of(fit), right, tolerance = 0.01)
  }
  fit <- scrn_nls(y ~ peak(x + 1.7e9, b, a, m, s), d, start + c(0, 0, 1.7e9, 0))
  expect_equal(errors_of(fit), right, tolerance = 0.01)
  fit <- scrn_nls(y ~ round(peak(x, b, a, m, s), 5), d, 1.2 * start)
  expect_equal(errors_of(fit), right, tolerance = 0.02)
  line <- data.frame(t = 1.7e9 + 60 * 0:20, y = 0.6 * 0:20 + sin(1:21))
  expect_equal(
    errors_of(scrn_nls(y ~ a + b * t, line, c(a = 1, b = 1))), errors_of(lm(y ~ t, line))
  )
})

test_that("a join or an onset that starts on a row reaches the least sum of squares", {
  d <- data.frame(x = 1:20)
  d$y <- 2 + pmin(d$x, 8.4) + sin(3 * d$x) / 4
  least <- optimize(function(join) deviance(lm(y ~ pmin(x, join), d)), c(8, 9), tol = 1e-9)
  for (join in c(7, 8, 11)) {
    expect_silent(fit <- scrn_nls(y ~ a + b * pmin(x, j), d, c(a = 1, b = 1, j = join)))
    expect_equal(deviance(fit), least$objective, tolerance = 1e-6)
  }
  d$y <- 3 * sqrt(d$x - 0.4) + sin(3 * d$x) / 10
  expect_as_nls(
    scrn_nls(y ~ a * sqrt(x - b), d, c(a = 1, b = 1)),
    tight(y ~ a * sqrt(x - b), d, c(a = 3, b = 0.4))
  )
})

test_that("a redundant parameter is named at a bound too, and the model's own warnings are shown", {
  d <- data.frame(x = 1:15, y = 12 * exp(-0.2 * 1:15) + sin(1:15) / 10)
  expect_warning(
    scrn_nls(y ~ a * b * exp(-k * x), d, c(a = 2, b = 20, k = 0.3), lower = c(2, 0, 0)),
    class = "scrn_warning_identification"
  )
  recycling <- function(x, top, half) top * x * c(1, 1.1) / (half + x)
  expect_warning(scrn_nls(rate ~ recycling(conc, top, half), Puromycin, ones), "multiple")
})

test_that("the rounding of a long sum does not stall a run", {
  withr::local_seed(1)
  x <- runif(1e5, 0, 10)
  y <- 5 * plogis(x, 4, 1.5) + rnorm(1e5)
  calls <- new.env()
  calls$count <- 0
  curve <- function(x, a, m, s) {
    calls$count <- calls$count + 1
    a * plogis(x, m, s)
  }
  start <- c(a = 4.5, m = 3.5, s = 1.3)
  theirs <- nls(y ~ curve(x, a, m, s), start = start)
  budget <- 5 * calls$count
  expect_lte(
    deviance(scrn_nls(y ~ curve(x, a, m, s), start = start)), deviance(theirs) * (1 + 1e-12)
  )
  expect_lt(calls$count, budget)
})
