test_that("a careless start gives the fit of nls(), with all its methods", {
  fit <- expect_silent(scrn_nls(michaelis, Puromycin, ones))
  reference <- tight(michaelis, Puromycin, c(top = 200, half = 0.05))
  expect_as_nls(fit, reference)
  expect_identical(formula(fit), michaelis)
  new <- data.frame(conc = c(0.1, 2))
  expect_equal(predict(unserialize(serialize(fit, NULL)), new), predict(reference, new))
  expect_equal(
    suppressMessages(confint(fit)), suppressMessages(confint(reference)), tolerance = 1e-4
  )
  expect_output(print(fit), "top \\* conc")
  expect_identical(nobs(update(fit, subset = state == "treated")), 12L)

  by_state <- rate ~ top[state] * conc / (half + conc)
  wider <- scrn_nls(by_state, Puromycin, list(top = c(1, 1), half = 1))
  wider_reference <- tight(by_state, Puromycin, list(top = c(200, 160), half = 0.05))
  expect_as_nls(wider, wider_reference)
  expect_equal(anova(fit, wider), anova(reference, wider_reference))
  expect_message(guessed <- scrn_nls(by_state, Puromycin), "`top`, `half` start at 1")
  expect_equal(coef(guessed), coef(wider))
})

test_that("other packages take it for an nls", {
  fit <- scrn_nls(michaelis, Puromycin, ones)
  skip_if_not_installed("broom")
  expect_equal(broom::tidy(fit)$estimate, unname(coef(fit)))
  expect_equal(broom::augment(fit, Puromycin)$.fitted, c(fitted(fit)))
  skip_if_not_installed("car")
  expect_equal(car::deltaMethod(fit, "2 * top")$SE, 2 * sqrt(vcov(fit)[1, 1]))
  skip_if_not_installed("ggplot2")
  curve <- ggplot2::layer_data(
    ggplot2::ggplot(Puromycin, ggplot2::aes(conc, rate)) + ggplot2::geom_smooth(
      method = scrn_nls, formula = y ~ top * x / (half + x), se = FALSE,
      method.args = list(start = ones)
    )
  )
  expect_equal(curve$y, predict(fit, data.frame(conc = curve$x)))
})

test_that("weights, subsets, missing values and one-sided formulas are as in nls()", {
  d <- transform(Puromycin, rate = replace(rate, 3, NA), w = rep_len(c(0, 1, 2, 5), 23))
  expect_as_nls(
    scrn_nls(michaelis, d, ones, subset = conc < 1, weights = w, na.action = na.exclude),
    tight(michaelis, d, c(top = 200, half = 0.05),
      subset = conc < 1, weights = w, na.action = na.exclude
    )
  )
  residual <- ~ (rate - top * conc / (half + conc)) / sqrt(rate)
  expect_as_nls(
    scrn_nls(residual, Puromycin, ones), tight(residual, Puromycin, c(top = 200, half = 0.05))
  )
  expect_equal(coef(scrn_nls(precip ~ level, start = c(level = 1))), c(level = mean(precip)))
})

test_that("self-starting models, the user's functions and limits of formulas give derivatives", {
  logistic <- density ~ SSlogis(log(conc), top, middle, width)
  reference <- tight(logistic, DNase)
  expect_as_nls(expect_silent(scrn_nls(logistic, DNase)), reference)
  expect_as_nls(scrn_nls(logistic, DNase, c(top = 1, middle = 1, width = 1)), reference)
  dose <- scrn_nls(conc ~ SSfol(Dose, Time, out, into, clearance), Theoph)
  expect_equal(deviance(dose), deviance(nls(conc ~ SSfol(Dose, Time, lKe, lKa, lCl), Theoph)))
  own <- density ~ top * plogis(log(conc), middle, width)
  expect_as_nls(scrn_nls(own, DNase, c(top = 1, middle = 0, width = 1)), reference)
  probit <- density ~ top * pnorm(log(conc), middle, width)
  start <- c(top = 2, middle = 1, width = 2)
  expect_as_nls(scrn_nls(probit, DNase, start), tight(probit, DNase, start))
  power <- dist ~ a * (speed - 4)^b
  expect_as_nls(scrn_nls(power, cars, c(a = 1, b = 1)), tight(power, cars, c(a = 3, b = 1)))
})

test_that("bounds hold, for the model's differences too", {
  guarded <- function(conc, half) if (half >= 0.1) conc / (half + conc) else stop("outside")
  fit <- scrn_nls(rate ~ top * guarded(conc, half), Puromycin, ones, lower = c(0, 0.1))
  top <- coef(lm(rate ~ 0 + guarded(conc, 0.1), Puromycin))
  expect_equal(coef(fit), c(top = top[[1]], half = 0.1))
  expect_output(print(summary(fit)), "converged")
})

test_that("exact data are fitted, from a symmetric start", {
  x <- 0:20 / 4
  y <- 3 * exp(-2 * x) + exp(-x / 3)
  fit <- expect_silent(
    scrn_nls(y ~ a * exp(-k * x) + b * exp(-m * x), start = c(a = 1, k = 1, b = 1, m = 1))
  )
  expect_equal(sort(unname(coef(fit))), c(1 / 3, 1, 2, 3))
})

test_that("parameters that cannot be told apart are named, and the others keep their errors", {
  expect_warning(
    fit <- scrn_nls(dist ~ level + a * b * speed, cars, c(level = 1, a = 1, b = 2)),
    "determine `a`, `b`\\.", class = "scrn_warning_identification"
  )
  line <- lm(dist ~ speed, cars)
  expect_equal(deviance(fit), deviance(line))
  expect_equal(vcov(fit)[1, 1], vcov(line)[1, 1], tolerance = 0.1)
  expect_gt(vcov(fit)["a", "a"], 1e4)
})

test_that("many weighted rows give the fit of nls()", {
  withr::local_seed(1)
  d <- data.frame(conc = runif(30000), w = runif(30000))
  d$rate <- 200 * d$conc / (0.05 + d$conc) + rnorm(30000, sd = 20)
  expect_as_nls(
    scrn_nls(michaelis, d, ones, weights = w),
    tight(michaelis, d, c(top = 200, half = 0.05), weights = w)
  )
})

test_that("a fit that is cut short is kept with a warning, and bad arguments are named", {
  expect_warning(
    short <- scrn_nls(michaelis, Puromycin, ones, nls.control(maxiter = 2)),
    class = "scrn_warning_convergence"
  )
  expect_identical(short$convInfo[c("isConv", "finIter")], list(isConv = FALSE, finIter = 2L))
  expect_output(scrn_nls(michaelis, Puromycin, ones, trace = TRUE), "iteration +1")
  expect_refused(scrn_nls(1, Puromycin), "formula")
  expect_refused(scrn_nls(michaelis, as.matrix(Puromycin), ones), "data")
  expect_refused(scrn_nls(michaelis, Puromycin, 1:2), "start", "name")
  expect_refused(scrn_nls(michaelis, Puromycin, c(ones, extra = 1)), "start", "extra")
  expect_refused(scrn_nls(michaelis, Puromycin, c(top = 1, half = -0.02)), "start", "not finite")
  expect_refused(scrn_nls(michaelis, Puromycin, ones, algorithm = "newton"), "algorithm")
  expect_refused(scrn_nls(rate ~ a * conc[1:5], Puromycin, c(a = 1)), "formula", "5 values")
  expect_refused(scrn_nls(michaelis, Puromycin[1, ], ones), "formula", "fewer rows")
  expect_refused(scrn_nls(michaelis, Puromycin, ones[1]), "formula", "half")
})
