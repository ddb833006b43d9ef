ten_folds <- function(n) rep_len(1:10, n)

test_that("fitted values, residuals and the deviance are those of coef() at the same lambda", {
  d <- transform(airquality, w = rep_len(1:3, 153))
  cv <- scrn_cv(Ozone ~ Wind + Solar.R + offset(log(Temp)), d, poisson,
    weights = w, na.action = na.exclude, penalty = "lasso", foldid = ten_folds(153)
  )
  for (s in list("lambda.1se", "lambda.min", 0.7)) {
    mean <- drop(exp(cbind(1, d$Wind, d$Solar.R) %*% coef(cv, s))) * d$Temp + 0 * d$Ozone
    expect_equal(fitted(cv, s), mean, ignore_attr = TRUE)
    expect_equal(residuals(cv, s, "response"), d$Ozone - mean, ignore_attr = TRUE)
    each <- with(na.omit(cbind(d, mean)), poisson()$dev.resids(Ozone, mean, w))
    expect_equal(deviance(cv, s), sum(each))
  }
  expect_identical(residuals(cv, "pearson"), residuals(cv, "lambda.1se", "pearson"))
  expect_equal(dim(residuals(cv$path)), c(153, length(cv$lambda)))
  expect_equal(nobs(cv), 111)

  x <- as_sparse(as.matrix(mtcars[-1]))
  cv <- scrn_cv(x, mtcars$mpg, gaussian, penalty_factor = c(hp = Inf), foldid = ten_folds(32))
  expect_equal(fitted(cv), predict(cv, x))
  expect_equal(fitted(cv) + residuals(cv), mtcars$mpg, ignore_attr = TRUE)
  cv$path$rows <- NULL
  expect_error(fitted(cv), "newdata", class = "scrn_error_unsupported")
})

test_that("update() knows what the dot stood for", {
  cv <- scrn_cv(mpg ~ ., mtcars, gaussian, penalty = "lasso", foldid = ten_folds(32))
  without <- scrn_cv(mpg ~ ., mtcars[-6], gaussian, penalty = "lasso", foldid = ten_folds(32))
  expect_equal(coef(update(cv, . ~ . - wt)), coef(without))
  path <- scrn_path(mpg ~ ., mtcars, gaussian, penalty = "lasso")
  expect_equal(coef(update(path, . ~ . - wt)), coef(without$path))
})

test_that("a summary lists the selected columns at the chosen lambda", {
  cv <- scrn_cv(mpg ~ ., mtcars, gaussian, penalty = "lasso", foldid = ten_folds(32))
  for (s in c("lambda.1se", "lambda.min")) {
    b <- coef(cv, s)
    expect_equal(coef(summary(cv, s))[, "Estimate"], b[b != 0])
    expect_equal(summary(cv, s)$cvm, cv$cvm[cv$lambda == cv[[s]]])
  }
  expect_output(print(summary(cv)), "At lambda.1se = .* of 10 columns")
})

test_that("a clearly significant column is selected beside a dominant one", {
  set.seed(1)
  x <- matrix(rnorm(30000), 5000)
  z <- 3 * x[, 1] + 0.25 * x[, 2]
  responses <- list(binomial = rbinom(5000, 1, plogis(z)), gaussian = 1e3 * (z + rnorm(5000)))
  for (family in names(responses)) {
    y <- responses[[family]]
    expect_gt(coef(summary(glm(y ~ x, family)))[3, 3], 4.5)
    cv <- scrn_cv(x, y, family, gamma = 0.1 / sd(y), foldid = ten_folds(5000))
    expect_equal(unname(predict(cv, s = "lambda.min", type = "nonzero")), 1:2)
    expect_equal(cv$nzero[cv$lambda == cv$lambda.min], 2)
  }
  expect_equal(unname(predict(scrn_fit(x, responses$binomial, gamma = 1), type = "nonzero")), 1:2)
})

test_that("a model that is chosen by its ranks also predicts", {
  set.seed(1)
  x <- matrix(rnorm(3000), 600) + 2 * rnorm(600)
  y <- rbinom(600, 1, plogis(rowSums(x) - 4))
  for (penalty in c("bounded", "ridge")) {
    cv <- scrn_cv(x, y, penalty = penalty, type.measure = "auc", foldid = ten_folds(600))
    expect_lt(mean(predict(cv, x, type = "class") != y), 0.1)
  }
})

test_that("an MCP grid goes on until the last true column of large counts has entered", {
  for (seed in c(7, 11)) {
    set.seed(seed)
    x <- matrix(rnorm(20000), 100)
    y <- rpois(100, exp(drop(x[, 1:3] %*% c(2.5, 1.5, -1.25))))
    cv <- scrn_cv(x, y, poisson, penalty = "mcp", foldid = ten_folds(100))
    expect_equal(unname(coef(cv)[1:4]), unname(coef(glm(y ~ x[, 1:3], poisson))), tolerance = 0.02)
  }
})
