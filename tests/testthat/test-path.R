test_that("each fit on a path is a minimum, and as low as a single fit finds", {
  for (family in family_names) {
    d <- simulate_rows(200, 5, family)
    for (penalty in c("ridge", "bounded")) {
      path <- plain(
        scrn_path, d$x, d$y, family = family, nlambda = 12, penalty = penalty, weights = d$weights
      )
      expect_true(all(path$converged) && all(diff(path$lambda) < 0) && all(coef(path) != 0))
      expect_lt(max(abs(coef(path)[-1, 1])), 0.05 * max(abs(coef(path)[-1, 12])))
      for (k in c(1, 5, 12)) {
        fit <- plain(
          scrn_fit, d$x, d$y, family = family, lambda = path$lambda[k], penalty = penalty,
          weights = d$weights
        )
        expect_lt(max(abs(oracle_for(fit, d$x, d$y, d$weights)$gr(coef(path)[, k]))), 1e-8)
        expect_lte(path$value[k], fit$value + 1e-10)
      }
    }
  }
})

test_that("a path interpolates, predicts from a formula, prints and plots", {
  path <- scrn_path(
    case ~ poly(age, 2) + education, infert, lambda = c(0, 0.1, 0.3), penalty = "ridge"
  )
  reference <- glm(case ~ poly(age, 2) + education, binomial, infert)
  expect_equal(predict(path, infert[1, ], 0, "response"), fitted(reference)[1], tolerance = 1e-6)
  expect_equal(coef(path, lambda = 0.2), rowMeans(coef(path)[, 1:2]))
  expect_identical(dim(predict(path, infert[1:4, ], type = "class")), 4:3)
  expect_identical(update(path, lambda = 1)$lambda, 1)
  expect_refused(coef(path, 5), "s", "on the path")
  expect_refused(scrn_path(case ~ 1, infert), "x", "no path")
  expect_refused(scrn_path(case ~ age, infert, lambda = -1), "lambda")
  expect_output(print(path), "not +to +it|not\nto it|not to\nit")
  withr::local_pdf(NULL)
  expect_identical(plot(path), path)
})

test_that("a path reports separation, and its grid spans the fits whatever the units of y", {
  expect_warning(
    path <- scrn_path(am ~ wt + qsec + hp, mtcars, lambda = c(0.1, 0)),
    class = "scrn_warning_separation"
  )
  expect_identical(c(path$separated, path$converged), c(TRUE, TRUE, FALSE))
  slopes <- coef(scrn_path(1e4 * dist ~ speed, cars, "robust", nlambda = 8))["speed", ]
  expect_lt(slopes[1], 1e-3 * slopes[8])
  expect_refused(scrn_path(stack.x), "y")
})

test_that("the bounded path on wide data grows by a few columns, and stops before separation", {
  withr::local_seed(1)
  x <- matrix(rnorm(200 * 400), 200)
  y <- rbinom(200, 1, plogis(x[, 1:4] %*% c(2, -2, 2, -2)))
  path <- scrn_path(x, y, gamma = 20)
  sets <- lapply(predict(path, type = "nonzero"), unname)
  expect_true(all(path$converged) && !path$separated && list(1:4) %in% sets)
  expect_identical(path$df, lengths(sets))
  expect_lt(max(abs(coef(path))), 30)
  fit <- replace(path, "lambda", path$lambda[40])
  expect_lt(max(abs(oracle_for(fit, x, y)$gr(coef(path)[, 40]))), 1e-5)
  expect_identical(predict(path, newx = x[1:2, ], s = 0.05), predict(path, x[1:2, ], 0.05))
  expect_identical(predict(path, type = "coefficients", s = 0.05), coef(path, 0.05))
})

test_that("a path warns when it merges classes, and only then", {
  x <- as.matrix(iris[1:2])
  expect_warning(
    scrn_path(x, iris$Species, binomial, 1, penalty = "ridge"),
    "versicolor or virginica, against setosa",
    class = "scrn_warning_classes"
  )
  two <- factor(iris$Species != "setosa", labels = c("no", "yes or maybe"))
  expect_silent(scrn_path(x, two, binomial, 1, penalty = "ridge"))
})
