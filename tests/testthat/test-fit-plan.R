panel <- function(levels, each, gap = 1) {
  withr::local_seed(levels)
  n <- levels * each
  d <- data.frame(f = gl(levels, each), g = gl(3, 1, n), x = rnorm(n), w = runif(n, 1, 2))
  d$u <- d$x + gap * rnorm(n)
  d$z <- d$x / 2 + rnorm(levels, sd = 0.3)[d$f]
  transform(d, size = z + rnorm(n), count = rpois(n, exp(2 + z)), event = rbinom(n, 1, plogis(z)))
}

test_that("an eliminated factor gives glm()'s fit, and the Hessian's lowest eigenvalue", {
  d <- panel(210, 4)
  for (formula in c(count ~ x + f + g * u, count ~ f + x - 1, count ~ f - 1, count ~ x:f + u)) {
    fit <- scrn_glm(formula, d, poisson, w)
    reference <- tight_glm(formula, d, poisson, weights = w)
    expect_gte(sum(fit$information$hessian$apart), 209)
    expect_as_glm(fit, reference, d[1:5, ])
    hessian <- crossprod(model.matrix(reference) * sqrt(reference$weights)) / sum(d$w)
    expect_equal(fit$min_eigenvalue, min(eigen(hessian, TRUE, TRUE)$values), tolerance = 1e-4)
  }
})

test_that("nearly collinear columns beside thousands of levels keep their digits", {
  for (gap in c(1e-2, 1e-4)) {
    d <- panel(2500, 4, gap)
    within <- function(v) v - ave(v, d$f)
    expected <- coef(lm(within(size) ~ within(x) + within(u) - 1, d))
    fit <- expect_no_warning(scrn_glm(size ~ x + u + f, d, gaussian))
    expect_equal(unname(coef(fit)[c("x", "u")]), unname(expected), tolerance = 1e-6)
  }
})

test_that("a nonconvex fit with an eliminated factor ends at a local minimum", {
  d <- panel(210, 10)
  x <- model.matrix(~ x + f, d)
  unit <- c(0, apply(x[, -1], 2, function(v) sqrt(mean((v - mean(v))^2)))) * 10
  fit <- scrn_glm(event ~ x + f, d, lambda = 1e-3)
  t <- unit * coef(fit)
  fitted <- plogis(drop(x %*% coef(fit)))
  gradient <- colMeans(x * (fitted - d$event)) + 2e-3 * unit * t / (1 + t^2)^2
  hessian <- crossprod(x, x * fitted * (1 - fitted)) / nrow(x) +
    diag(2e-3 * unit^2 * (1 - 3 * t^2) / (1 + t^2)^3)
  expect_lt(max(abs(gradient)), 1e-10)
  expect_gt(fit$min_eigenvalue, 0)
  expect_equal(fit$min_eigenvalue, min(eigen(hessian, TRUE, TRUE)$values), tolerance = 1e-4)
})

test_that("separation by a number is found beside an eliminated factor", {
  d <- panel(210, 4)
  d$count[1:3] <- 0
  d$only <- c(1:3, numeric(nrow(d) - 3))
  expect_warning(scrn_glm(count ~ x + only + f, d, poisson), class = "scrn_warning_separation")
})

test_that("shards eliminate a factor too", {
  d <- panel(210, 4)
  fit <- scrn_glm(count ~ x + g + f, frame_shards(split(d, rep(1:2, 420))), poisson)
  expect_identical(sum(fit$information$hessian$apart), 209L)
  expect_equal(
    coef(summary(fit)), coef(summary(tight_glm(count ~ x + g + f, d, poisson))),
    tolerance = 1e-6, ignore_attr = TRUE
  )
})
