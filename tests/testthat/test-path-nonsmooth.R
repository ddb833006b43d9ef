# The slope of each penalty at a size b, from its definition.
proximal_slopes <- list(
  lasso = function(b, level, gamma) level + 0 * b,
  mcp = function(b, level, gamma) pmax(level - b / gamma, 0),
  scad = function(b, level, gamma) pmin(level, pmax(gamma * level - b, 0) / (gamma - 1))
)

# The largest violation of the optimality conditions. `slope` is the loss's, in z.
violation <- function(fit, x, slope, weights) {
  share <- weights / sum(weights)
  sd <- sqrt(diag(cov.wt(x, share, method = "ML")$cov))
  b <- coef(fit)[-1] * sd
  r <- share * slope(fit$linear.predictors)
  level <- fit$lambda * fit$penalty_factor
  g <- drop(crossprod(x, r)) / sd + (1 - fit$alpha) * level * b
  pull <- proximal_slopes[[fit$penalty]](abs(b), fit$alpha * level, fit$gamma)
  max(abs(sum(r)), ifelse(b == 0, abs(g) - pull, abs(g + sign(b) * pull)))
}

test_that("fits with exact zeros meet the optimality conditions in every family", {
  d <- simulate_rows(300, 12, density = 0.6)
  count <- withr::with_seed(1, rpois(300, exp(d$x[, 1] / 2)))
  real <- simulate_rows(300, 12, "robust", density = 0.6)$y
  own <- function(name, y) function(z) oracle_losses[[name]]$slope(z, y, 1.5)
  cases <- list(
    list("logistic", d$y, own("logistic", d$y), 0.02),
    list("robust", real, own("robust", real), 0.04),
    list("sigmoid", d$y, own("sigmoid", d$y), 0.01),
    list(poisson(), count, function(z) exp(z) - count, 0.05),
    list(MASS::negative.binomial(2), count, function(z) (exp(z) - count) / (1 + exp(z) / 2), 0.05)
  )
  for (case in cases) {
    robust <- identical(case[[1]], "robust")
    for (penalty in names(proximal_slopes)) {
      for (alpha in c(1, 0.6)) {
        fit <- scrn_fit(if (alpha < 1) as_sparse(d$x) else d$x, case[[2]], case[[1]], case[[4]],
          penalty = penalty, alpha = alpha, penalty_factor = c(0, 2, rep(1, 10)),
          weights = d$weights, offset = d$offset, scale = if (robust) 1.5,
          weight_type = if (robust) "case"
        )
        expect_true(fit$converged && fit$min_eigenvalue > 0 && any(coef(fit) == 0))
        expect_lt(violation(fit, d$x, case[[3]], d$weights), 1e-8)
      }
    }
  }
})

test_that("the lasso is glmnet's, on tall and wide data", {
  skip_if_not_installed("glmnet")
  withr::local_options(warnPartialMatchDollar = FALSE)
  for (shape in list(c(400, 20), c(60, 300))) {
    d <- simulate_rows(shape[1], shape[2])
    for (alpha in c(1, 0.5)) {
      path <- scrn_path(d$x, d$y, binomial, weights = d$weights, penalty = "lasso", alpha = alpha)
      run <- function(...) glmnet::glmnet(d$x, d$y, "binomial", d$weights, alpha = alpha, ...)
      expect_equal(path$lambda[1], run()$lambda[1], tolerance = 1e-6)
      reference <- unname(as.matrix(coef(run(lambda = path$lambda, thresh = 1e-20, maxit = 1e7))))
      expect_lt(max(abs(coef(path) - reference)), 1e-5)
      expect_identical(unname(coef(path) == 0), reference == 0)
      expect_identical(path$df, as.integer(colSums(reference[-1, ] != 0)))
    }
  }
  foldid <- rep_len(1:4, 60)
  cv <- scrn_cv(d$x, d$y, binomial, penalty = "lasso", foldid = foldid, nlambda = 10)
  reference <- glmnet::cv.glmnet(
    d$x, d$y, family = "binomial", lambda = cv$lambda, foldid = foldid, thresh = 1e-14
  )
  # Further on, glmnet bounds the probabilities that it scores.
  expect_equal(cv$cvm[1:7], reference$cvm[1:7], tolerance = 1e-4)
})

test_that("MCP and SCAD are ncvreg's for least squares", {
  skip_if_not_installed("ncvreg")
  withr::local_options(warnPartialMatchDollar = FALSE, warnPartialMatchArgs = FALSE)
  d <- simulate_rows(300, 10, "robust")
  for (penalty in c("MCP", "SCAD")) {
    reference <- ncvreg::ncvreg(d$x, d$y, penalty = penalty, nlambda = 20, alpha = 0.8, eps = 1e-12)
    path <- scrn_path(d$x, d$y, gaussian, reference$lambda, penalty = tolower(penalty), alpha = 0.8)
    expect_equal(coef(path), coef(reference), tolerance = 1e-7, ignore_attr = TRUE)
  }
})

test_that("a formula's factors give the fit of its model matrix", {
  formula <- mpg ~ factor(cyl) * wt + ordered(gear) + poly(hp, 2) + qsec
  fit <- scrn_glm(formula, mtcars, gaussian, penalty = "lasso", lambda = 0.3)
  x <- model.matrix(fit)[, -1]
  expect_lt(violation(fit, x, function(z) z - mtcars$mpg, rep(1, 32)), 1e-7)
  expect_identical(predict(fit, type = "nonzero"), which(coef(fit)[-1] != 0))
  expect_equal(attr(logLik(fit), "df"), sum(coef(fit) != 0) + 1)
  expect_output(print(summary(fit)), "without . zeros.*no standard errors")
  expect_error(vcov(fit), class = "scrn_error_selection")
  kept <- cbind(1, x)[, coef(fit) != 0]
  expect_equal(fit$min_eigenvalue, smallest_eigenvalue(crossprod(kept) / 32))
})

test_that("a fit leaves a saddle among its selected columns", {
  x <- matrix(rep(c(-1, 1), 10))
  fit <- scrn_fit(x, rep(c(-3, 3), each = 10), "robust", 0.5,
    penalty = "lasso", scale = 1, start = c(0, 0)
  )
  expect_true(fit$converged && abs(coef(fit)[1]) > 2)
})

test_that("robust selection resists outliers, however strong the signal", {
  withr::local_seed(1)
  x <- matrix(rnorm(200 * 15), 200)
  y <- drop(x[, 1:3] %*% c(50, -20, 2)) + rnorm(200) + rep(c(500, 0), c(20, 180))
  x[21:40, 1] <- x[21:40, 1] + 10
  cv <- scrn_cv(x, y, "robust", penalty = "mcp")
  expect_identical(unname(predict(cv, type = "nonzero")), 1:3)
  expect_lt(max(abs(coef(cv, "lambda.min")[2:4] - c(50, -20, 2))), 0.3)
})

test_that("bad penalties are named", {
  run <- function(...) scrn_fit(stack.x, stack.loss, gaussian, 0.1, ...)
  expect_refused(run(penalty = "lasso", alpha = 2), "alpha")
  expect_refused(run(penalty = "ridge", alpha = 0.5), "alpha", "does not apply")
  expect_refused(run(penalty = "scad", gamma = 1), "gamma", "above 1")
  expect_refused(run(penalty = "mcp", method = "sparsa"), "penalty", "adaptive")
  ridge <- run(penalty = "ridge", penalty_factor = 0.5)
  expect_equal(coef(run(penalty = "lasso", alpha = 0)), coef(ridge))
})

test_that("a lasso path reaches the edge of the mean's range", {
  d <- simulate_rows(100, 4)
  path <- scrn_path(d$x, d$y, binomial("log"), c(0.02, 0), penalty = "lasso")
  objective <- function(b) {
    z <- drop(cbind(1, d$x) %*% b)
    -mean(ifelse(d$y == 1, z, log1p(-exp(pmin(z, 0)))))
  }
  inside <- constrOptim(c(-1, numeric(4)), objective, NULL, -cbind(1, d$x), numeric(100))
  expect_true(all(path$converged))
  expect_lte(objective(coef(path, 0)), inside$value + 1e-6)
})

test_that("fits with more columns in play than a matrix suits meet the optimality conditions", {
  withr::local_seed(1)
  dense <- matrix(rnorm(40 * 500), 40) + 1e3
  counts <- matrix(rpois(300 * 900, 0.02), 300)
  counts <- cbind(counts, counts[, 1:50])
  counts <- counts[, colSums(counts) > 0]
  frame <- data.frame(f = gl(250, 3), o = ordered(sample(4, 750, TRUE)), u = rnorm(750))
  cases <- list(
    list(x = dense, y = rnorm(40), alpha = 0.02, lambda = 0.3),
    list(x = as_sparse(counts), y = rnorm(300), alpha = 1, lambda = 0.005),
    list(x = as_sparse(pmin(counts, 1)), y = rnorm(300), alpha = 0.7, lambda = 0.005),
    list(frame = frame, y = rnorm(750), alpha = 1, lambda = 0.002)
  )
  for (case in cases) {
    weights <- replace(runif(length(case$y)), 1:3, 0)
    x <- if (is.null(case$frame)) as.matrix(case$x) else model.matrix(~ f + o * u, frame)[, -1]
    for (model in list(list(gaussian(), "mcp", case$y), list(binomial(), "lasso", case$y > 0))) {
      y <- as.numeric(model[[3]])
      run <- function(f, ...) {
        f(..., family = model[[1]], lambda = case$lambda, penalty = model[[2]], alpha = case$alpha)
      }
      fit <- if (is.null(case$frame)) {
        run(scrn_fit, case$x, y, weights = weights)
      } else {
        scrn_glm(y ~ f + o * u, model[[1]],
          data = frame, weights = weights, lambda = case$lambda, penalty = model[[2]]
        )
      }
      varies <- colSums(x[-(1:3), ] != 0) > 0
      fit$coefficients <- fit$coefficients[c(TRUE, varies)]
      fit$penalty_factor <- 1
      expect_gt(sum(coef(fit) != 0), 120)
      expect_lt(violation(fit, x[, varies], function(z) model[[1]]$linkinv(z) - y, weights), 1e-8)
    }
  }
})

test_that("there is no limit to the coefficients that are not zero", {
  withr::local_seed(1)
  count <- 12000
  y <- rnorm(count)
  x <- Matrix::sparseMatrix(c(1:count, 1), c(1:count, count + 1), x = c(runif(count, 1, 2), 0))
  path <- scrn_path(x, y, gaussian, 0.1 / count, penalty = "lasso",
    intercept = FALSE, standardize = FALSE
  )
  size <- Matrix::diag(x)
  expected <- sign(y) * pmax(abs(y) * size - 0.1, 0) / size^2
  expect_true(path$converged && path$df > 11000)
  expect_equal(unname(coef(path)[, 1]), c(expected, 0), tolerance = 1e-3)
})

test_that("a standardised response gives glmnet's elastic net and ridge", {
  skip_if_not_installed("glmnet")
  withr::local_options(warnPartialMatchDollar = FALSE)
  for (shape in list(c(60, 5), c(20, 70))) {
    d <- simulate_rows(shape[1], shape[2], "robust")
    y <- 1e3 * (d$y + 2)
    lambda <- c(1000, 100)
    for (alpha in c(0, 0.4)) {
      for (intercept in c(TRUE, FALSE)) {
        given <- list(
          d$x, y, "gaussian", weights = d$weights, offset = d$offset, alpha = alpha,
          intercept = intercept
        )
        reference <- do.call(glmnet::glmnet, c(given, list(lambda = lambda, thresh = 1e-22)))
        expected <- unname(as.matrix(coef(reference)))[c(intercept, rep(TRUE, shape[2])), ]
        given <- c(given, penalty = "lasso", standardize_response = TRUE)
        path <- do.call(scrn_path, c(given, list(lambda = lambda)))
        expect_equal(unname(coef(path)), expected, tolerance = 1e-5)
        fit <- do.call(scrn_fit, c(given, lambda = 100))
        expect_equal(unname(coef(fit)), expected[, 2], tolerance = 1e-5)
      }
    }
  }
  fold <- rep_len(1:4, 20)
  cv <- scrn_cv(d$x, y, gaussian,
    penalty = "lasso", alpha = 0.4, standardize_response = TRUE, foldid = fold, nlambda = 6
  )
  reference <- glmnet::cv.glmnet(
    d$x, y, alpha = 0.4, lambda = cv$lambda, foldid = fold, thresh = 1e-16
  )
  expect_equal(cv$cvm, reference$cvm, tolerance = 1e-3)
  run <- function(...) scrn_path(stack.x, stack.loss, ..., standardize_response = TRUE)
  expect_refused(run(poisson, penalty = "lasso"), "standardize_response", "gaussian")
  expect_refused(run(gaussian, penalty = "mcp"), "standardize_response", "mcp")
})
