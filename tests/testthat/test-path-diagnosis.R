ten_folds <- function(n) rep_len(1:10, n)

test_that("a sigmoid path tells from which lambda it is a step", {
  skip_if_not_installed("MASS")
  set.seed(2)
  d <- na.omit(MASS::biopsy[-1])[sample(683)[1:455], ]
  expect_warning(
    path <- scrn_path(class ~ ., d, "sigmoid", penalty = "mcp"), "From lambda.*A step",
    class = "scrn_warning_separation"
  )
  expect_equal(path$lambda <= path$unsound_from, apply(abs(coef(path)[-1, ]), 2, max) > 20)
  expect_warning(
    scrn_cv(class ~ ., d, "sigmoid", penalty = "mcp", foldid = ten_folds(455)), "At lambda.min",
    class = "scrn_warning_separation"
  )
})

test_that("a lasso warns of separation only where an unpenalised column separates", {
  set.seed(1)
  x <- matrix(rnorm(600), 100)
  y <- x[, 2] + x[, 3] > 0
  free <- c(0, rep(1, 5))
  expect_no_warning(scrn_path(x, y, binomial, penalty = "lasso", penalty_factor = free))
  expect_no_warning(scrn_fit(x, y, binomial, 1e-5, penalty = "lasso", penalty_factor = free))
  expect_warning(
    scrn_path(x, x[, 1] > 0, binomial, penalty = "lasso", penalty_factor = free),
    class = "scrn_warning_separation"
  )
})

test_that("collinear columns with no penalty are named", {
  x <- cbind(a = mtcars$wt, b = mtcars$hp, c = 2 * mtcars$wt)
  expect_warning(
    scrn_path(x, mtcars$mpg, gaussian, penalty = "lasso", penalty_factor = c(0, 1, 0)), ": c",
    class = "scrn_warning_identification"
  )
})

test_that("leave-one-out scores and exact fits raise no alarm", {
  expect_no_warning(
    scrn_cv(am ~ ., mtcars, binomial, penalty = "lasso", foldid = 1:32, type.measure = "class")
  )
  set.seed(1)
  x <- matrix(rnorm(300), 60)
  for (penalty in c("lasso", "mcp", "ridge", "bounded")) {
    expect_no_warning(scrn_cv(x, x[, 1] - 2 * x[, 2], gaussian, penalty = penalty))
  }
})

test_that("a robust path starts with no columns, and keeps to dfmax", {
  for (seed in c(1, 14, 17)) {
    set.seed(seed)
    x <- matrix(rnorm(1500), 150) + rnorm(150)
    y <- drop(x[, 1:5] %*% c(5, 3, 2, 1, 1)) + rnorm(150) / 100
    for (penalty in c("mcp", "scad")) {
      path <- scrn_path(x, y, "robust", penalty = penalty)
      expect_equal(path$df[1], 0)
      expect_equal(coef(path)[2:6, 50], c(5, 3, 2, 1, 1), tolerance = 0.01, ignore_attr = TRUE)
      expect_lte(max(scrn_path(x, y, "robust", penalty = penalty, dfmax = 2)$df), 2)
    }
  }
  expect_warning(
    scrn_path(x, y, gaussian, penalty = "lasso", lambda = 0.01, dfmax = 2), "largest lambda",
    class = "scrn_warning_grid"
  )
})
