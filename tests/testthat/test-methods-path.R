cars_x <- as.matrix(mtcars[-1])

test_that("a bare path fits its whole grid, or says why not", {
  said <- function(path) paste(capture.output(path), collapse = " ")
  path <- scrn_path(cars_x, 1000 * mtcars$wt + mtcars$mpg, gaussian, penalty = "mcp")
  expect_equal(path$lambda[50] / path$lambda[1], 1e-3)
  expect_match(said(path), "ends at the default `lambda.min.ratio`.*%dev")
  for (penalty in c("lasso", "bounded")) {
    path <- scrn_path(cars_x, mtcars$mpg, gaussian,
      penalty = penalty, gamma = if (penalty == "bounded") 4, dfmax = 3
    )
    expect_true(max(path$df) %in% 1:3)
    expect_match(said(path), "more than `dfmax`")
  }
  expect_match(said(quietly(scrn_path(am ~ ., mtcars, penalty = "mcp"))), "separates the classes")
  expect_refused(scrn_path(cars_x, mtcars$mpg, gaussian, penalty = "ridge", dfmax = 3), "dfmax")
  expect_refused(scrn_path(cars_x, mtcars$mpg, gaussian, dfmax = -1), "dfmax")
})

test_that("an infinite factor leaves its column out", {
  factors <- c(Inf, 0, Inf, rep(1, 7))
  for (penalty in c("lasso", "ridge", "bounded")) {
    run <- function(x, ...) scrn_path(x, mtcars$mpg, gaussian, penalty = penalty, nlambda = 5, ...)
    path <- run(cars_x, penalty_factor = factors)
    without <- run(cars_x[, -c(1, 3)], penalty_factor = factors[-c(1, 3)])
    expect_true(all(coef(path)[c("cyl", "hp"), ] == 0))
    expect_equal(predict(path, cars_x), predict(without, cars_x[, -c(1, 3)]))
    expect_identical(lengths(predict(path, type = "nonzero")), without$df)
  }
  expect_refused(run(cars_x, penalty_factor = Inf), "x", "no path")
  expect_refused(run(cars_x, penalty_factor = -Inf), "penalty_factor")
})

test_that("above its own grid a path is the fit at that lambda", {
  for (penalty in c("lasso", "ridge", "bounded")) {
    path <- scrn_path(cars_x, mtcars$mpg, gaussian, penalty = penalty, nlambda = 4)
    s <- 5 * path$lambda[1]
    fit <- scrn_fit(cars_x, mtcars$mpg, gaussian, s, penalty = penalty)
    expect_equal(coef(path, s), coef(fit), tolerance = 1e-3)
    expect_equal(coef(path, s)[-1], coef(fit)[-1], tolerance = 0.05)
  }
  expect_refused(coef(scrn_path(cars_x, mtcars$mpg, gaussian, 1:2, penalty = "lasso"), 3), "s")
})

test_that("the deviances are those of the predictions", {
  x <- cars_x[, c("wt", "qsec")]
  cases <- list(
    list(gaussian(), mtcars$mpg), list(poisson(), mtcars$carb), list(Gamma("log"), mtcars$hp),
    list(quasibinomial(), mtcars$carb / 9), list(poisson("identity"), mtcars$carb - 1)
  )
  for (case in cases) {
    family <- case[[1]]
    y <- case[[2]]
    path <- scrn_path(x, y, family, weights = mtcars$gear, penalty = "lasso", nlambda = 4)
    of <- function(mean) sum(family$dev.resids(y, mean, mtcars$gear))
    expected <- apply(predict(path, x, type = "response"), 2, of)
    expect_equal(deviance(path), expected)
    expect_equal(path$dev.ratio, 1 - expected / of(rep(weighted.mean(y, mtcars$gear), 32)))
  }
  expect_error(deviance(scrn_path(stack.x, stack.loss, "robust")), class = "scrn_error_unsupported")
})

test_that("the selected columns carry the prediction", {
  withr::local_seed(1)
  common <- rnorm(60)
  cases <- list(
    list(cars_x, mtcars$mpg, gaussian),
    list(as.matrix(MASS::Pima.tr[1:7]), MASS::Pima.tr$type, binomial),
    list(common + matrix(rnorm(60 * 300), 60) / 3, common + rnorm(60) / 3, gaussian)
  )
  for (case in cases) {
    x <- case[[1]]
    cv <- scrn_cv(x, case[[2]], case[[3]], nfolds = 4, nlambda = 20)
    for (s in c("lambda.min", "lambda.1se")) {
      kept <- predict(cv, s = s, type = "nonzero")
      z <- predict(cv, x, s)
      expect_lt(var(z - x[, kept, drop = FALSE] %*% coef(cv, s)[1 + kept]), 0.1 * var(z))
      expect_length(kept, cv$nzero[cv$lambda == cv[[s]]])
    }
    expect_lt(length(kept), ncol(x))
  }
})

test_that("a plot names its curves, and has its title once", {
  file <- withr::local_tempfile()
  path <- scrn_path(mpg ~ ., mtcars, gaussian, penalty = "lasso")
  withr::with_pdf(file, plot(path, label = TRUE, main = "Cars"),
    compress = FALSE, useKerning = FALSE
  )
  lines <- readLines(file, warn = FALSE, encoding = "bytes")
  for (text in c("(Cars)", "(wt)")) {
    expect_length(grep(text, lines, fixed = TRUE, useBytes = TRUE), 1)
  }
})
