fifths <- function(n) rep_len(1:5, n)

# The held-out squared error of least squares on these columns.
least_squares_cv <- function(x, y, fold) {
  errors <- lapply(unique(fold), function(k) {
    b <- lm.fit(cbind(1, x[fold != k, ]), y[fold != k])$coefficients
    y[fold == k] - cbind(1, x[fold == k, ]) %*% b
  })
  mean(unlist(errors)^2)
}

test_that("a model may need all of many columns", {
  withr::local_seed(1)
  x <- matrix(rnorm(100 * 45), 100)
  y <- rowSums(x) + rnorm(100)
  for (penalty in c("mcp", "bounded")) {
    cv <- expect_silent(scrn_cv(x, y, gaussian, penalty = penalty, foldid = fifths(100)))
    expect_lt(min(cv$cvm), 1.02 * least_squares_cv(x, y, fifths(100)))
  }
})

test_that("the grid goes on past a dominant column, however long the fit stands still", {
  withr::local_seed(1)
  x <- matrix(rnorm(120 * 12), 120)
  for (size in c(100, 1e6)) {
    y <- size * x[, 1] + rowSums(x[, 2:5]) + rnorm(120)
    for (penalty in c("lasso", "scad", "ridge", "bounded")) {
      cv <- expect_silent(scrn_cv(x, y, gaussian, penalty = penalty, foldid = fifths(120)))
      expect_lt(min(cv$cvm), 1.05 * least_squares_cv(x, y, fifths(120)))
      expect_true(all(diff(cv$lambda) < 0) && length(cv$cvm) == ncol(coef(cv$path)))
    }
  }
  exact <- expect_silent(scrn_cv(x, x[, 1] - x[, 2], gaussian, penalty = "lasso"))
  expect_equal(unname(coef(exact, "lambda.min")), c(0, 1, -1, numeric(10)), tolerance = 1e-5)
})

test_that("a grid that went on has the fits and scores of one that was given whole", {
  withr::local_seed(1)
  x <- matrix(rnorm(60 * 80), 60)
  y <- 300 * x[, 1] + x[, 2] + rnorm(60) / 10
  run <- function(...) {
    scrn_cv(x, y, gaussian, ..., penalty = "lasso", foldid = fifths(60), keep = TRUE)
  }
  cv <- run(nlambda = 10)
  expect_identical(cv$path$ending, "score")
  whole <- run(lambda = cv$lambda)
  expect_equal(coef(cv$path), coef(whole$path), tolerance = 1e-7)
  expect_equal(cv$cvm / whole$cvm, rep(1, length(cv$cvm)), tolerance = 0.02)
  expect_equal(colMeans((cv$fit.preval - y)^2), cv$cvm)
})

test_that("a limit that stops a falling score is named", {
  run <- function(...) {
    scrn_cv(mpg ~ ., mtcars, gaussian, penalty = "lasso", foldid = fifths(32), ...)
  }
  expect_warning(run(lambda = 5:3), "values to `lambda`", class = "scrn_warning_grid")
  expect_warning(run(lambda.min.ratio = 0.5), "`lambda.min.ratio`", class = "scrn_warning_grid")
  expect_warning(cv <- run(dfmax = 2), "`dfmax`", class = "scrn_warning_grid")
  expect_identical(max(cv$nzero), 2L)
  expect_silent(run(dfmax = 8))
  expect_silent(run(lambda = c(4, 1, 0.01)))
})

test_that("unpenalised columns do not count against a model", {
  withr::local_seed(1)
  g <- gl(30, 4)
  x <- cbind(matrix(rnorm(120 * 40), 120), model.matrix(~g)[, -1])
  y <- rnorm(30)[g] + 2 * rowSums(x[, 1:3]) + rnorm(120)
  cv <- scrn_cv(x, y, gaussian,
    penalty = "mcp", penalty_factor = rep(1:0, c(40, 29)), foldid = fifths(120)
  )
  expect_lt(max(abs(coef(cv, "lambda.min")[2:4] - coef(lm(y ~ x[, 1:3] + g))[2:4])), 0.15)
})

test_that("the elastic net reaches least squares in any units", {
  for (unit in c(1e-6, 1e9)) {
    path <- scrn_path(stack.x, unit * stack.loss, gaussian, penalty = "lasso", alpha = 0.5)
    expect_equal(
      unname(coef(path)[, 50]), unit * unname(coef(lm(stack.loss ~ stack.x))), tolerance = 0.01
    )
  }
})
