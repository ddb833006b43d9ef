parted_classes <- function(seed) {
  withr::local_seed(seed)
  x <- matrix(rnorm(2000), 200)
  list(x = x, y = rbinom(200, 1, plogis(x %*% rep(c(2, -2, 1, 0, 0), 2))))
}

test_that("a sigmoid that runs to a step says so, and names a remedy that works", {
  stepped <- 0
  for (seed in 1:12) {
    d <- parted_classes(seed)
    fit <- quietly(scrn_fit(d$x, d$y, "sigmoid"))
    expect_identical(fit$stepped, max(abs(coef(fit))) > 20)
    if (!fit$stepped) next
    stepped <- stepped + 1
    expect_warning(scrn_fit(d$x, d$y, "sigmoid"), "step.*ridge", class = "scrn_warning_separation")
    expect_lt(max(abs(coef(expect_silent(scrn_fit(d$x, d$y, "sigmoid", penalty = "ridge"))))), 3)
  }
  expect_gte(stepped, 3)
})

test_that("a minimum of ordinary size is preferred to a step", {
  d <- parted_classes(15)
  fit <- quietly(scrn_fit(d$x, d$y, "sigmoid"))
  oracle <- oracle_for(fit, d$x, d$y)
  expect_lt(max(abs(coef(fit))), 6)
  expect_lt(max(abs(oracle$gr(coef(fit)))), 1e-9)
  expect_gt(smallest_eigenvalue(oracle$hess(coef(fit))), 0)
})
