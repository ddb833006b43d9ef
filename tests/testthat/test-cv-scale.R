test_that("with few rows for each column, clean rows stay and outliers go", {
  withr::local_seed(9)
  x <- matrix(rnorm(100 * 45), 100)
  truth <- c(0, rep(c(2, 0), c(8, 37)))
  y <- drop(x %*% truth[-1]) + rnorm(100)
  run <- function() scrn_cv(x, y, "robust", penalty = "mcp", foldid = rep_len(1:5, 100))
  cv <- run()
  expect_length(cv$path$excluded, 0)
  expect_lt(sum((coef(cv, "lambda.min") - truth)^2), 0.3)
  # The errors alone have a mean size of 0.8.
  expect_gt(min(cv$cvm), 0.7)

  y[1:6] <- y[1:6] + 30
  x[7:10, 1] <- x[7:10, 1] + 15
  cv <- run()
  expect_identical(cv$path$excluded, 1:10)
  expect_lt(sum((coef(cv, "lambda.min") - truth)^2), 0.3)
  expect_match(paste(capture.output(cv), collapse = " "), "no score to 10 outlying rows")
})
