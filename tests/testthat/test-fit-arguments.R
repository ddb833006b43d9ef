cars_x <- as.matrix(mtcars[c("wt", "hp", "qsec")])

test_that("an argument with no effect draws a warning", {
  ignored <- function(call, pattern) expect_warning(call, pattern, class = "scrn_warning_ignored")
  path <- function(...) scrn_path(cars_x, mtcars$mpg, gaussian, ...)
  ignored(path(alpha = 1), "penalty = \"lasso\"")
  ignored(scrn_fit(cars_x, mtcars$am, lambda = 1, alpha = 1), "alpha")
  ignored(scrn_glm(mpg ~ wt, mtcars, gaussian, lambda = 1, penalty = "ridge", gamma = 2), "gamma")
  ignored(path(lambda = 1:2, nlambda = 5), "nlambda")
  ignored(path(penalty = "lasso", control = list(hessian_fraction = 0.5)), "hessian_fraction")
  ignored(scrn_cv(cars_x, mtcars$mpg, gaussian, nfolds = 3, foldid = rep(1:4, 8)), "nfolds")
  ignored(coef(path(), s = 1, lambda = 2), "another name")
  expect_no_warning(path(penalty = "lasso", alpha = 1))
})

test_that("glmnet's arguments are answered with ours", {
  for (fitter in list(scrn_fit, scrn_path, scrn_cv)) {
    expect_error(
      fitter(cars_x, mtcars$am, penalty.factor = 1:3), "`penalty_factor`",
      class = "scrn_error_argument"
    )
  }
  expect_error(scrn_glm(am ~ wt, mtcars, thresh = 1), "gtol", class = "scrn_error_argument")
})

test_that("another package's response with two columns is refused", {
  y <- structure(cbind(mtcars$am, 1), class = "Hist")
  expect_error(scrn_path(cars_x, y), "class Hist", class = "scrn_error_argument")
  expect_no_error(scrn_fit(cars_x, I(unclass(y)), binomial))
})
