test_that("samples are distinct rows, each as likely as the next", {
  withr::local_seed(1)
  draws <- replicate(2000, scrn_sampler(10, 3)())
  expect_true(all(diff(draws) > 0))
  expect_gt(chisq.test(tabulate(draws, 10))$p.value, 0.001)
  expect_identical(scrn_sampler(5)(), 1:5)
  expect_refused(scrn_sampler(5, 6), "size")
})

# Also counts the rows that `hess` reads, in units of all of them.
sampled_logistic <- function(x, ...) {
  n <- nrow(x)
  y <- rbinom(n, 1, plogis(x %*% rnorm(ncol(x), sd = 0.3)))
  passes <- 0
  result <- scrn(
    numeric(ncol(x)), function(b) mean(log1p(exp(x %*% b)) - y * x %*% b),
    function(b) c(crossprod(x, plogis(x %*% b) - y)) / n,
    function(b, sample = 1:n) {
      passes <<- passes + length(sample) / n
      crossprod(x[sample, ] * sqrt(dlogis(c(x[sample, ] %*% b)))) / length(sample)
    }, ...
  )
  expected <- unname(coef(suppressWarnings(glm.fit(x, y, family = binomial()))))
  expect_identical(result$convergence, 0L)
  expect_equal(result$par, expected, tolerance = 1e-6)
  c(result, passes = passes)
}

test_that("a run on even rows needs little more than the one Hessian of its tests", {
  withr::local_seed(1)
  result <- sampled_logistic(matrix(rnorm(4e5), 1e4), sampler = scrn_sampler(1e4))
  expect_equal(result$trace$sample_fraction[1], 10 * 40 / 1e4)
  expect_lt(result$passes, 1.6)
})

test_that("a sample that is too small grows, unless it may not", {
  withr::local_seed(1)
  x <- matrix(rt(6e4, 2), 3000)
  grown <- sampled_logistic(x, sampler = scrn_sampler(3000, 25))
  expect_gt(max(setdiff(grown$trace$sample_fraction, 1)), 50 / 3000)
  fixed <- sampled_logistic(x, sampler = scrn_sampler(3000, 25, grow = FALSE))
  expect_lt(grown$iterations, fixed$iterations)
  expect_refused(scrn_sampler(5, grow = NA), "grow")
})

test_that("rare levels, which a sample misses, cost few steps", {
  withr::local_seed(1)
  x <- model.matrix(~ rnorm(1e4) + factor(sample(20, 1e4, TRUE, 0.78^(1:20))))
  expect_lte(sampled_logistic(x, sampler = scrn_sampler(1e4, 210))$iterations, 12)
})
