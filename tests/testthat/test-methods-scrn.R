test_that("vcov() and confint() are those of maximum likelihood, minimised or maximised", {
  reference <- glm(am ~ wt, binomial, mtcars, control = list(epsilon = 1e-14))
  loglik <- function(b) sum(dbinom(mtcars$am, 1, plogis(b[1] + b[2] * mtcars$wt), log = TRUE))
  start <- 0 * coef(reference)
  for (result in list(
    scrn(start, function(b) -loglik(b)), scrn(start, loglik, control = list(fnscale = -1))
  )) {
    expect_equal(vcov(result), vcov(reference), tolerance = 1e-3)
    expect_equal(confint(result), confint.default(reference), tolerance = 1e-3)
    expect_equal(confint(result, "wt", 0.9), confint.default(reference, 2, 0.9), tolerance = 1e-3)
    result[c("maximised", "hessian_error", "inert")] <- NULL
    expect_equal(vcov(result), vcov(reference), tolerance = 1e-3)
  }
  expect_refused(confint(result, "hp"), "parm")
  expect_refused(confint(result, level = 95), "level")
})

test_that("a parameter that is held, infinite or idle has no error", {
  result <- scrn(rep(1, 4), function(p) 3 + 2 * (p[1] - 2)^2 + (p[2] + 1)^2 + exp(-p[3]), lower = 0)
  expect_equal(vcov(result), replace(matrix(NA_real_, 4, 4), 1, 0.25), tolerance = 1e-5)
})

test_that("errors that cannot be had are not given in silence", {
  twins <- scrn(1:2, function(p) sum((precip - sum(p))^2))
  expect_warning(covariance <- vcov(twins), class = "scrn_warning_identification")
  expect_true(all(is.na(covariance)))
  early <- scrn(3, cosh, hessian = TRUE, control = list(maxit = 1))
  expect_warning(vcov(early), class = "scrn_warning_convergence")
  wide <- scrn(rep(3, 600), function(x) sum(cosh(x)), sinh)
  expect_error(vcov(wide), "hessian = TRUE", class = "scrn_error_unsupported")
})

test_that("results print, summarise and plot", {
  result <- scrn(c(a = -1.2, b = 1), rosenbrock$fn, upper = c(0.5, Inf))
  expect_output(print(result), "converged")
  expect_identical(summary(result)$parameters$on_bound, c(TRUE, FALSE))
  expect_output(print(summary(result)), "rejected steps")
  withr::local_pdf(NULL)
  expect_identical(plot(result, col = 2), result)
})

test_that("the summary of a likelihood has glm()'s table, and marks what has no error", {
  x <- cbind(1, mtcars$wt, mtcars$qsec, mtcars$drat, 2 * mtcars$drat)
  nll <- function(b) sum(exp(x %*% b) - mtcars$carb * x %*% b)
  result <- quietly(scrn(c(one = 0, wt = 0, qsec = 0, a = 0, b = 0), nll,
    lower = c(qsec = 0), hessian = TRUE
  ))
  expect_warning(found <- summary(result, likelihood = TRUE), class = "scrn_warning_identification")
  expected <- coef(summary(glm(carb ~ wt + drat, poisson, mtcars)))[1:2, ]
  expect_equal(unname(coef(found)[1:2, ]), unname(expected), tolerance = 1e-3)
  expect_identical(found$parameters$note, c("", "", "on a bound", rep("not determined", 2)))
  expect_output(print(found), "qsec [(]on a bound[)]")
  expect_null(summary(result)$coefficients)
})
