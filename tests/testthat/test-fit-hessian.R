test_that("what a user is told does not depend on the form of the Hessian", {
  for (seed in c(1:60, 124, 185, 200, 528)) {
    model <- awkward_model(seed)
    expected <- told_under("dense", model)
    for (form in c("products", if (!is.null(environment(model)$d$f)) "bordered")) {
      expect_equal(told_under(form, model), expected, tolerance = 1e-5, label = paste(form, seed))
    }
  }
})

test_that("forcing a form changes how the steps are found", {
  passes <- function(form) with_hessian_form(form, scrn_glm(mpg ~ ., mtcars, gaussian))$passes
  expect_identical(passes("dense")[["products"]], 0)
  expect_gt(passes("products")[["products"]], 0)
})

test_that("separation by two columns is found beside hundreds of dummy variables", {
  withr::local_seed(1)
  f <- gl(410, 10)
  u <- rnorm(4100)
  y <- replace(rpois(4100, exp(u / 3)), seq(2, 4100, 10), 1)
  s <- u + (1:4100 %in% sample(which(y == 0), 15))
  x <- Matrix::sparse.model.matrix(~ s + u + f)[, -1]
  expect_warning(fit <- scrn_fit(x, y, poisson), class = "scrn_warning_separation")
  expect_gt(fit$passes[["products"]], 0)
})

test_that("equal columns among many have no standard errors", {
  withr::local_seed(6)
  x <- Matrix::rsparsematrix(2000, 600, 0.04, rand.x = rnorm)
  x[, 2] <- x[, 1]
  expect_warning(class = "scrn_warning_identification", fit <- scrn_fit(
    x, rnorm(2000), gaussian, 0.01, penalty = "ridge", penalty_factor = rep(0:1, c(2, 598))
  ))
  expect_identical(fit$unidentified, c(x2 = 3L))
  expect_identical(unname(which(is.na(coef(summary(fit))[, 2]))), 2:3)
})

test_that("a robust fit's errors are the same beside a repeated column", {
  x <- as.matrix(stackloss[1:3])
  errors <- function(x) {
    fit <- suppressWarnings(scrn_fit(x, stackloss[[4]], "robust", scale = 3))
    coef(summary(fit))[c(1, 3, 4), 2]
  }
  for (size in c(0.1, 3, 7, 1000)) {
    expect_equal(errors(cbind(x, size * x[, 1])), errors(x), tolerance = 1e-6)
  }
})

test_that("a summary names the checks that were too dear", {
  withr::local_seed(1)
  x <- Matrix::rsparsematrix(30000, 10500, nnz = 2e5, rand.x = rnorm)
  y <- rbinom(30000, 1, 0.5)
  said <- function(fit) paste(capture.output(summary(fit)), collapse = " ")
  expect_match(said(suppressWarnings(scrn_fit(x, y))), "not fully checked .* default penalty")
  expect_identical(scrn_fit(x, y, gaussian)$unchecked, character())
  x[, 2] <- x[, 1]
  expect_match(said(scrn_fit(x, y, gaussian)), "not fully checked for collinear")
})

test_that("repeated columns do not hold a fit at a saddle", {
  for (seed in c(5, 7, 9)) {
    withr::local_seed(seed)
    x <- Matrix::rsparsematrix(2500, 381, 0.04, rand.x = rnorm)
    y <- rbinom(2500, 1, plogis(as.vector(x[, 1:50] %*% rnorm(50))))
    x <- cbind(x, x[, 1:20])
    fit <- with_hessian_form("products", suppressWarnings(scrn_fit(x, y)))
    expect_true(fit$converged)
    expect_gt(smallest_eigenvalue(oracle_for(fit, as.matrix(x), y)$hess(coef(fit))), 0)
  }
})

test_that("empty columns change nothing else in a fit", {
  withr::local_seed(1)
  x <- Matrix::rsparsematrix(300, 10, 0.3)
  y <- rbinom(300, 1, plogis(x[, 1]))
  live <- sort(sample(400, 10))
  wide <- Matrix::Matrix(0, 300, 400, sparse = TRUE)
  wide[, live] <- x
  places <- c(1, 1 + live)
  for (arguments in list(list(), list(lambda = 0), list(penalty = "ridge", lambda = 0.1))) {
    fit <- function(x) suppressWarnings(do.call(scrn_fit, c(list(x, y), arguments)))
    few <- fit(x)
    all <- fit(wide)
    is_held <- !is.null(arguments$penalty)
    expect_identical(unname(coef(all)), replace(numeric(401), places, coef(few)))
    expect_equal(unname(all$unidentified), if (is_held) integer() else seq_len(401)[-places])
    expect_equal(coef(summary(all))[places, ], coef(summary(few)), ignore_attr = TRUE)
    expect_equal(predict(all, wide), predict(few, x))
    expect_equal(all$min_eigenvalue, min(few$min_eigenvalue, 0.2 * is_held))
  }
})
