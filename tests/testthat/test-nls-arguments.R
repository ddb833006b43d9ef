near <- c(top = 200, half = 0.1)
by_state <- rate ~ top[state] * conc / (half + conc)

test_that("peers' arguments, and the formulas that nls() takes, give its fit", {
  least <- deviance(tight(michaelis, Puromycin, near))
  for (more in list(
    list(algorithm = "LM"), list(lower = NULL, upper = NULL), list(control = c(maxiter = 200)),
    list(control = list(ftol = 1e-8, ptol = 1e-8, gtol = 0, maxiter = 200))
  )) {
    expect_equal(deviance(do.call(scrn_nls, c(list(michaelis, Puromycin, near), more))), least)
  }
  expect_equal(deviance(scrn_nls(0 ~ rate - top * conc / (half + conc), Puromycin, near)), least)
  logical <- am == 1 ~ plogis(a + b * qsec)
  start <- c(a = 4, b = -0.2)
  expect_equal(deviance(scrn_nls(logical, mtcars, start)), deviance(nls(logical, mtcars, start)))
  expect_warning(
    scrn_nls(michaelis, Puromycin, list(top = c(100, 300), half = 0.1)) |>
      suppressWarnings(classes = "simpleWarning"),
    class = "scrn_warning_start"
  )
})

test_that("a bound keeps its name, also for an indexed parameter and under update()", {
  shifted <- rate - 80 ~ off + top[state] * conc / (half + conc)
  start <- list(top = c(200, 150), half = 0.1, off = -10)
  expect_as_nls(
    scrn_nls(shifted, Puromycin, start, lower = c(top = 0)), tight(shifted, Puromycin, start)
  )
  fit <- scrn_nls(michaelis, Puromycin, near, lower = c(half = 0.08))
  expect_equal(coef(update(fit, start = rev(near)))[["half"]], 0.08)
})

test_that("a fixed parameter has no error, and takes no degree of freedom", {
  fit <- scrn_nls(michaelis, Puromycin, near, lower = c(half = 0.1), upper = c(half = 0.1))
  reference <- lm(rate ~ 0 + I(conc / (0.1 + conc)), Puromycin)
  expect_equal(coef(summary(fit))["top", ], coef(summary(reference))[1, ])
  expect_true(is.na(coef(summary(fit))["half", 2]))
  expect_equal(c(df.residual(fit), AIC(fit)), c(df.residual(reference), AIC(reference)))
})

test_that("groups go by their names: as text, with unused levels, and in new rows", {
  start <- list(top = c(200, 150), half = 0.1)
  reference <- tight(by_state, Puromycin, start)
  b <- coef(reference)
  unused <- factor(Puromycin$state, c("none", "treated", "untreated"))
  for (groups in list(as.character(Puromycin$state), unused)) {
    fit <- scrn_nls(by_state, transform(Puromycin, state = groups), start)
    expect_as_nls(fit, reference)
    expect_equal(
      predict(fit, data.frame(conc = 1, state = factor("untreated"))),
      b[["top2"]] / (b[["half"]] + 1), tolerance = 1e-6
    )
  }
  expect_error(predict(fit, data.frame(conc = 1, state = "none")), class = "scrn_error_argument")
})

test_that("estimates follow the levels, whatever the order of a named start and its bounds", {
  both <- rate ~ top[state] * conc / (half[state] + conc)
  reference <- tight(both, Puromycin, list(top = c(200, 150), half = c(0.1, 0.1)))
  start <- list(top = c(200, 150), half = c(untreated = 0.1, treated = 0.1))
  fit <- scrn_nls(both, Puromycin, start)
  expect_as_nls(fit, reference)
  expect_as_nls(scrn_nls(both, Puromycin, c(top = 200, half = 0.1)), reference)
  expect_error(
    scrn_nls(breaks ~ a[tension], warpbreaks, list(a = 1:2)), "needs 3",
    class = "scrn_error_argument"
  )
  local_reproducible_output(width = 200)
  for (shown in list(fit, summary(fit))) {
    expect_output(print(shown), "top, half stand for the levels of state: 1 = treated,")
  }
  for (lower in list(
    c(0, 0, 0.2, 0), list(half = c(0.2, 0)), list(half = c(untreated = 0.2)), c(half2 = 0.2)
  )) {
    bounded <- scrn_nls(both, Puromycin, start, lower = lower)
    expected <- c(half1 = coef(reference)[["half1"]], half2 = 0.2)
    expect_equal(coef(bounded)[3:4], expected, tolerance = 1e-6)
    expect_equal(coef(update(bounded))[3:4], expected, tolerance = 1e-6)
  }
})

test_that("a self-starting model's gradient is not trusted", {
  d <- subset(DNase, Run == 1)
  start <- c(a = 3, m = 1)
  expect_as_nls(
    scrn_nls(density ~ SSlogis(log(conc), a, m, m), d, start),
    tight(density ~ a / (1 + exp((m - log(conc)) / m)), d, start), 1e-4
  )
  expect_as_nls(
    scrn_nls(density ~ SSlogis(log(conc), a, m, s), d, c(s = 1, m = 1, a = 3)),
    tight(density ~ a / (1 + exp((m - log(conc)) / s)), d, c(s = 1, m = 1, a = 3))
  )
})

test_that("a saved fit holds only the columns that the model uses", {
  size <- function(d) {
    call <- quote(scrn::scrn_nls(
      as.formula("rate ~ a * conc / (b + conc)", globalenv()), d, c(a = 1, b = 1)
    ))
    length(serialize(eval(call, list(d = d), globalenv()), NULL))
  }
  expect_lt(size(cbind(Puromycin, matrix(0.5, 23, 5000))), size(Puromycin) + 1e5)
})

test_that("bounds on an indexed parameter go by the names of the levels", {
  model <- rate ~ top[state] * conc / (half + conc)
  start <- list(top = c(100, 100), half = 0.1)
  peer <- nls(model, Puromycin, start, algorithm = "port", upper = c(Inf, 150, Inf))
  uppers <- list(c(untreated = 150), c(untreated = 150, treated = 300), c(300, 150))
  for (top in list(100, c(100, 100), c(untreated = 100, treated = 100))) {
    for (upper in uppers[c(TRUE, TRUE, is.null(names(top)))]) {
      fit <- scrn_nls(model, Puromycin, list(top = top, half = 0.1), upper = list(top = upper))
      expect_equal(coef(fit), coef(peer), tolerance = 1e-5)
    }
  }
  expect_output(print(summary(fit)), "On a bound.*top2")
  expect_error(
    scrn_nls(model, Puromycin, start, lower = list(top = 1:3)), "lower$top",
    fixed = TRUE, class = "scrn_error_argument"
  )
})

test_that("new rows have the fit's codes where the model itself indexes by a factor", {
  curve <- function(x, group, top, half) top[group] * x / (half + x)
  start <- list(top = c(100, 100), half = 0.1)
  fit <- scrn_nls(rate ~ curve(conc, state, top, half), Puromycin, start)
  b <- coef(fit)
  for (state in list("untreated", factor("untreated"), factor("untreated", c("z", "untreated")))) {
    band <- predict(fit, data.frame(conc = 1, state = state), interval = "confidence")
    expect_equal(unname(band[, "fit"]), b[["top2"]] / (b[["half"]] + 1))
    expect_true(all(is.finite(band)))
  }
  expect_identical(c(predict(fit, data.frame(conc = 1, state = factor("other")))), NA_real_)
})

test_that("an index with zeros draws a warning, whose advice works", {
  d <- transform(Puromycin, code = as.integer(state) - 1)
  start <- list(top = c(100, 100), half = 0.1)
  expect_warning(
    suppressWarnings(
      scrn_nls(rate ~ top[code] * conc / (half + conc), d, start),
      classes = c("simpleWarning", "scrn_warning_identification")
    ),
    "factor(code)", fixed = TRUE, class = "scrn_warning_formula"
  )
  expect_equal(
    deviance(scrn_nls(rate ~ top[factor(code)] * conc / (half + conc), d, start)),
    deviance(nls(rate ~ top[state] * conc / (half + conc), d, start)), tolerance = 1e-6
  )
})
