# Levels with no events. What the other rows determine is what glm() gives for those rows alone.

empty_frame <- function(empty, n = 400, seed = 1) {
  withr::local_seed(seed)
  d <- data.frame(x = rnorm(n), g = gl(5, 1, n), h = factor(sample(3, n, TRUE)), w = rexp(n))
  d$count <- rpois(n, exp(0.5 + 0.3 * d$x)) * !d$g %in% empty
  d$event <- replace(rbinom(n, 1, plogis(d$x)), d$g %in% empty, 0)
  d
}

expect_as_without <- function(fit, reference, rows) {
  for (type in c("link", "response")) {
    both <- lapply(list(fit, reference), predict, rows, type, se.fit = TRUE)
    expect_equal(both[[1]][1:2], both[[2]][1:2], tolerance = 1e-5)
  }
  expect_equal(hatvalues(fit)[rownames(rows)], hatvalues(reference), tolerance = 1e-5)
  expect_equal(deviance(fit), deviance(reference), tolerance = 1e-7)
}

test_that("a level with no events leaves the others' estimates and errors right", {
  for (empty in list(1, 3, c(1, 4))) {
    d <- empty_frame(empty)
    rest <- droplevels(d[!d$g %in% empty, ])
    for (coding in c("contr.treatment", "contr.sum", "contr.SAS")) {
      for (model in list(
        list(count ~ x + g + h, poisson), list(count ~ x + g - 1, poisson),
        list(event ~ x + g, binomial("probit")), list(I(!event) ~ x + g * h, binomial)
      )) {
        formula <- model[[1]]
        expect_warning(
          fit <- scrn_glm(formula, d, model[[2]], contrasts = list(g = coding)),
          class = "scrn_warning_separation"
        )
        expect_as_without(fit, tight_glm(formula, rest, model[[2]]), rest)
      }
    }
  }
})

test_that("empty levels are counted, and the rest converges", {
  d <- empty_frame(c(1, 4))
  expect_warning(
    fit <- scrn_glm(count ~ x + g, d, poisson, w, offset = x / 3), "2 levels, with 160 rows"
  )
  expect_identical(c(fit$converged, fit$separated), c(TRUE, TRUE))
  expect_lt(fit$iterations, 12)
  expect_lt(max(fitted(fit)[d$g %in% c(1, 4)]), 1e-9)
  reference <- suppressWarnings(glm(count ~ x + g, poisson, d, w, offset = x / 3))
  fields <- c("df.residual", "rank", "aic", "null.deviance", "prior.weights")
  expect_equal(unclass(fit)[fields], reference[fields], tolerance = 1e-6, ignore_attr = TRUE)
})

test_that("a level that only another's rows kept from being empty is found", {
  d <- empty_frame(2)
  d$event[d$h == 3 & d$g != 2] <- 1
  expect_warning(fit <- scrn_glm(event ~ x + g + h, d, binomial), "2 levels")
  expect_true(fit$converged)
  rest <- droplevels(d[d$g != 2 & d$h != 3, ])
  expect_as_without(fit, tight_glm(event ~ x + g + h, rest), rest)
  expect_lt(max(abs(fitted(fit) - d$event)[d$g == 2 | d$h == 3]), 1e-9)
})

test_that("errors that the data determine survive a separation that is no level's", {
  d <- empty_frame(1)
  d$dose <- (d$g == 1) * d$w
  fit <- quietly(scrn_glm(count ~ x + I(x + dose), d, poisson))
  expect_true(fit$separated)
  expect_as_without(fit, tight_glm(count ~ x, d[d$g != 1, ], poisson), d[d$g != 1, ])
})

test_that("a response with one class, or no counts, is fitted with a warning", {
  d <- data.frame(x = 1:8, none = 0, all = TRUE, same = factor("a"))
  for (formula in c(none ~ x, all ~ x, same ~ x, all ~ 1)) {
    expect_warning(fit <- scrn_glm(formula, d, binomial), class = "scrn_warning_separation")
    reference <- glm(formula, binomial, d)
    expect_equal(fitted(fit), fitted(reference), tolerance = 1e-8)
    expect_lt(fit$deviance + fit$null.deviance, 1e-8)
  }
  expect_lt(max(fitted(quietly(scrn_glm(none ~ x, d, poisson)))), 1e-9)
  expect_refused(scrn_glm(none ~ x, d), "y", "one class")
})

test_that("an empty level beside huge counts says nothing, and the others keep their errors", {
  for (large in c(1e6, 1e9)) {
    d <- data.frame(f = gl(3, 4), y = c(0, 1, 0, 1, rep(large, 4), 0, 0, 0, 0))
    door <- quietly(glm(y ~ f, poisson, d, method = scrn_glm_fit))
    for (fit in list(quietly(scrn_glm(y ~ f, d, poisson)), door)) {
      table <- coef(summary(fit))
      expect_equal(unname(table[1:2, 2]), sqrt(c(1 / 2, 1 / 2 + 1 / (4 * large))), tolerance = 1e-5)
      expect_gt(table[3, 4], 0.9)
    }
  }
})

test_that("an empty reference level is counted in a glm's matrix, and has open profiles", {
  d <- transform(warpbreaks, breaks = breaks * (tension != "L"))
  formula <- breaks ~ wool + tension
  expect_warning(door <- glm(formula, poisson, d, method = scrn_glm_fit), "1 level, with 18 rows")
  expect_true(door$converged)
  ends <- confint(quietly(scrn_glm(formula, d, poisson)), method = "profile")
  expect_identical(unname(c(ends[1, 1], ends[3:4, 2])), c(-Inf, Inf, Inf))
  expect_true(all(is.finite(c(ends[1, 2], ends[2:4, 1]))))
})
