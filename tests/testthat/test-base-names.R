cars_x <- as.matrix(mtcars[c("wt", "hp", "qsec")])

test_that("penalty factors go by their names in every fitter", {
  named <- c(qsec = 3, wt = 0, hp = 1)
  fitters <- list(
    function(f) scrn_fit(cars_x, mtcars$mpg, gaussian, 1, penalty = "lasso", penalty_factor = f),
    function(f) scrn_glm(mpg ~ wt + hp + qsec, mtcars, gaussian, lambda = 1, penalty_factor = f),
    function(f) scrn_path(cars_x, mtcars$mpg, gaussian, penalty = "ridge", penalty_factor = f),
    function(f) {
      scrn_cv(mpg ~ wt + hp + qsec, mtcars, gaussian,
        penalty = "mcp", penalty_factor = f, foldid = rep(1:4, 8)
      )
    }
  )
  for (fitter in fitters) {
    expected <- coef(fitter(c(0, 1, 3)))
    expect_identical(coef(fitter(named)), expected)
    expect_identical(coef(fitter(named[1:2])), expected)
    expect_warning(odd <- fitter(c(qsec = 3, WT = 0, hp = 1)), "`WT`", class = "scrn_warning_names")
    expect_identical(coef(odd), expected)
    expect_error(fitter(c(qsec = 3, WT = 0)), "`WT`", class = "scrn_error_argument")
  }
  path <- scrn_path(cars_x, mtcars$mpg, gaussian, penalty = "lasso", penalty_factor = c(hp = Inf))
  expect_equal(rowSums(coef(path) != 0) > 0, c(TRUE, TRUE, FALSE, TRUE), ignore_attr = TRUE)
})

test_that("a start goes by its names", {
  best <- coef(lm(mpg ~ wt + hp, mtcars))
  least <- scrn_glm(mpg ~ wt + hp, mtcars, gaussian)$value
  expect_equal(scrn_glm(mpg ~ wt + hp, mtcars, gaussian, start = rev(best))$start_value, least)
  expect_equal(scrn_fit(cars_x[, 1:2], mtcars$mpg, gaussian, start = rev(best))$start_value, least)
})

test_that("new columns go by the names that match, and the others draw a warning", {
  fit <- scrn_fit(cars_x, mtcars$mpg, gaussian)
  expected <- fitted(lm(mpg ~ wt + hp + qsec, mtcars))
  new <- cars_x[, c(2, 1, 3)]
  colnames(new)[3] <- ""
  expect_equal(expect_no_warning(predict(fit, new)), expected)
  colnames(new)[3] <- "QSEC"
  expect_warning(found <- predict(fit, new), "`QSEC`.*`qsec`", class = "scrn_warning_names")
  expect_equal(found, expected)
  expect_equal(predict(fit, rev(cars_x[1, ])), expected[[1]])
})

test_that("bounds go by the names that match", {
  f <- function(x) sum((x + 5)^2)
  expect_warning(
    found <- scrn(c(a = 3, b = 3, c = 3), f, lower = c(b = 2, a = 1, C = 0)),
    class = "scrn_warning_names"
  )
  expect_equal(found$par, c(a = 1, b = 2, c = 0))
})
