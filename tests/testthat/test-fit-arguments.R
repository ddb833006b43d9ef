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

test_that("a term's name in penalty_factor stands for its columns", {
  model <- mpg ~ factor(cyl) * wt + hp
  same <- function(fitter, named, full, ...) {
    fit <- function(factors) fitter(model, mtcars, ..., lambda = 1, penalty_factor = factors)
    expect_equal(coef(expect_no_warning(fit(named))), coef(fit(full)))
  }
  for (fitter in list(scrn_glm, scrn_path)) {
    same(fitter, c("factor(cyl)" = 0), c(0, 0, 1, 1, 1, 1), gaussian, penalty = "lasso")
  }
  named <- c(hp = 2, "factor(cyl):wt" = 3, "factor(cyl)8:wt" = 0)
  same(scrn_glm, named, c(1, 1, 1, 2, 3, 0), gaussian, penalty = "ridge")
  normal <- function(y, mean, log_sd) dnorm(y, mean, exp(log_sd), log = TRUE)
  same(scrn_mle, named, c(1, 1, 1, 2, 3, 0), normal, penalty = "ridge")
})

test_that("one value with an unknown name is said to serve for every column", {
  for (name in c("WT", "log(wt)")) {
    expect_warning(
      scrn_glm(mpg ~ wt + hp, mtcars, gaussian, lambda = 1, penalty_factor = setNames(0, name)),
      "every column", class = "scrn_warning_names"
    )
  }
})

test_that("paths and cross-validations say that they have no standard errors", {
  for (fitter in list(scrn_path, scrn_cv)) {
    expect_error(confint(fitter(cars_x, mtcars$mpg, gaussian)), class = "scrn_error_unsupported")
  }
})
