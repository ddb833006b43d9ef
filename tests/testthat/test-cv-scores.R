test_that("a lambda with no finite score is not chosen, and one that mattered is reported", {
  withr::local_seed(1)
  x <- matrix(rnorm(200 * 5), 200)
  y <- rpois(200, exp(x[, 1]))
  fold <- rep_len(1:5, 200)
  for (far in c(999, 1e8)) {
    x[3, 1] <- far
    expect_warning(
      cv <- scrn_cv(x, replace(y, 3, 1), poisson, penalty = "ridge", foldid = fold),
      "in fold 3\\.", class = "scrn_warning_score"
    )
    expect_false(anyNA(unlist(cv[c("cvm", "cvsd", "cvlo", "cvup", "lambda.1se")])))
    expect_true(is.finite(cv$cvm[cv$lambda == cv$lambda.1se]))
    withr::local_pdf(NULL)
    expect_silent(plot(cv))
  }
})

test_that("held-out means outside the family's range leave a model to choose", {
  withr::local_seed(1)
  x <- matrix(rnorm(100 * 8), 100)
  fold <- rep_len(1:4, 100)
  size <- rgamma(100, 2, 2 / exp(0.9 * x[, 1]))
  cv <- suppressWarnings(scrn_cv(x, size, Gamma, penalty = "lasso", foldid = fold))
  expect_true(any(cv$cvm == Inf) && all(is.finite(coef(cv))))

  y <- rbinom(100, 1, plogis(3 * x[, 1]))
  cv <- suppressWarnings(classes = "scrn_warning_convergence", {
    scrn_cv(x, y, binomial("log"), penalty = "lasso", foldid = fold, nlambda = 6, keep = TRUE)
  })
  risk <- exp(cv$fit.preval)
  expect_gt(max(risk), 1)
  risk[risk >= 1] <- 1 - 1e-5
  expect_equal(cv$cvm, -2 * colMeans(y * log(risk) + (1 - y) * log1p(-risk)))
})

test_that("the kept predictors are those of fits without each fold, in the rows' order", {
  d <- simulate_rows(60, 6, "robust", density = 0.4)
  fold <- rep_len(c("b", "c", "a"), 60)
  weights <- replace(d$weights, 4, 0)
  cv <- scrn_cv(as_sparse(d$x), d$y, gaussian, c(0.1, 0),
    weights = weights, offset = d$offset, penalty = "ridge", foldid = fold, keep = TRUE
  )
  b <- coef(lm(d$y ~ d$x, weights = weights, offset = d$offset, subset = fold != "b"))
  expected <- drop(cbind(1, d$x) %*% b) + d$offset
  expect_equal(cv$fit.preval[fold == "b", 2], expected[fold == "b"], tolerance = 1e-5)
})

test_that("folds follow their rows through `subset` and missing values", {
  fold <- rep_len(1:3, 153)
  late <- airquality$Month > 6
  expected <- fold[late & !is.na(airquality$Ozone)]
  for (given in list(fold, fold[late], expected)) {
    cv <- scrn_cv(Ozone ~ Temp + Wind, airquality, gaussian,
      subset = Month > 6, penalty = "lasso", foldid = given
    )
    expect_identical(cv$foldid, expected)
  }
  withr::local_seed(1)
  cv <- scrn_cv(mpg ~ wt, mtcars, gaussian, subset = sample(32, 6), gamma = 1, foldid = 1:32)
  expect_equal(cv$path$columns$mean, mean(mtcars$wt[cv$foldid]))
  expect_refused(scrn_cv(mpg ~ wt, mtcars, gaussian, subset = hp < 250, foldid = 1:40), "foldid")
})
