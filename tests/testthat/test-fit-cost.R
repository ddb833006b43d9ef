# Least squares by products, with the solution that a QR decomposition gives.
by_products <- function(x, y, ...) {
  fit <- with_hessian_form("products", scrn_fit(x, y, gaussian, ...))
  expect_true(fit$converged)
  fit
}

lagged_columns <- function(n, p, rho) {
  x <- matrix(rnorm(n * p), n)
  for (j in 2:p) x[, j] <- rho * x[, j - 1] + sqrt(1 - rho^2) * x[, j]
  x
}

test_that("correlated columns cost few more products than independent ones", {
  withr::local_seed(1)
  y <- rnorm(3000)
  products <- function(x, ...) {
    fit <- by_products(x, y, control = list(htol = Inf, gtol = 1e-11), ...)
    expect_equal(unname(coef(fit)), unname(qr.coef(qr(cbind(1, as.matrix(x))), y)))
    fit$passes[["products"]]
  }
  x <- lagged_columns(3000, 150, 0.995)
  expect_lt(products(x), 120)
  expect_lt(products(as_sparse(x)), 120)
  expect_lt(products(x[, sample(150)]), 200)
})

test_that("`hessian_fraction = 1` keeps the preconditioner from sampling", {
  withr::local_seed(1)
  x <- lagged_columns(3000, 150, 0.995)[, sample(150)]
  y <- rnorm(3000)
  passes <- function(..., method = NULL) {
    by_products(x, y, method = method, control = list(htol = Inf, gtol = 1e-11, ...))$passes
  }
  whole <- passes(hessian_fraction = 1)
  expect_identical(whole, passes(method = "arc"))
  expect_false(identical(whole, passes()))
})

test_that("rounded products leave the digits of a fit, in any units and for any kernels", {
  withr::local_seed(2)
  for (p in c(47, 48, 49, 65)) {
    x <- sweep(lagged_columns(403, p, 0.5) + 1e4, 2, 10^runif(p, -100, 100), "*")
    y <- rnorm(403)
    weights <- rpois(403, 2)
    expected <- lm.wfit(cbind(1, scale(x, scale = FALSE)), y, weights)$coefficients[-1]
    x[weights == 0, 1] <- 1e150
    for (kernels in kernel_names) {
      withr::local_options(scrn.kernels = kernels)
      fit <- by_products(x, y, weights = weights)
      expect_equal(unname(coef(fit)[-1] / expected), rep(1, p), tolerance = 1e-7)
    }
  }
})

test_that("products give one fit on any number of threads, and on shards", {
  withr::local_seed(3)
  x <- lagged_columns(6000, 100, 0.99)[, sample(100)]
  d <- data.frame(x, f = gl(7, 1, 6000), y = rpois(6000, exp(x[, 1] / 2)))
  fit <- function(data, ...) with_hessian_form("products", scrn_glm(y ~ ., data, poisson, ...))
  one <- fit(d, control = list(threads = 1))
  expect_equal(coef(one), coef(tight_glm(y ~ ., d, poisson)))
  expect_identical(coef(fit(d, control = list(threads = 2))), coef(one))
  shards <- fit(frame_shards(split(d, rep(1:3, 2000))))
  expect_equal(coef(summary(shards)), coef(summary(one)), tolerance = 1e-6)
  expect_lt(shards$passes[["products"]], 1.5 * one$passes[["products"]])
})

test_that("counts of very different sizes converge beside two factors", {
  withr::local_seed(2)
  f <- gl(510, 16)
  g <- sample(f)
  y <- 1 + rpois(8160, exp(seq(0, 18, length.out = 510)[sample(510)][f]))
  x <- Matrix::sparse.model.matrix(~ f + g)
  fit <- scrn_fit(x[, -1], y, poisson)
  expect_true(fit$converged)
  score <- Matrix::crossprod(x, y - fitted(fit)) / Matrix::crossprod(x, y)
  expect_lt(max(abs(score)), 1e-5)
})

test_that("the tolerance follows the number of columns alone", {
  share <- function(p, eliminated = NULL, ...) {
    step_share(list(p = p, eliminated = eliminated), list(control = scrn_control(...)))
  }
  expect_equal(log10(vapply(c(0, 1000, 1e4, 1e6), share, 0)), c(-10, -10, -6, -6))
  expect_identical(share(5000, rep(TRUE, 4500)), 1e-10)
  expect_identical(share(5000, subproblem = "exact"), 1e-10)
})
