# A saddle at zero between minima at (0, 1) and (0, -1), seen through noise.
double_well <- list(
  truth = function(x) c(x[1], x[2]^3 - x[2]),
  gr = function(x, delta) c(x[1], x[2]^3 - x[2]) + rnorm(2) * delta / 2,
  hess = function(x, sample) diag(c(1, 3 * x[2]^2 - 1 + sample)),
  hessvec = function(x, v, sample) c(1, 3 * x[2]^2 - 1 + sample) * v
)

in_the_well <- function(par, spread, ..., by_products = FALSE, method = "rm") {
  scrn(par, NULL, double_well$gr, if (!by_products) double_well$hess,
    hessvec = if (by_products) double_well$hessvec, sampler = function() rnorm(1, 0, spread),
    method = method, control = list(..., subproblem = if (by_products) "lanczos" else "auto")
  )
}

test_that("noise in the Hessian does not certify a saddle", {
  withr::local_seed(1)
  for (adaptive in c(TRUE, FALSE)) {
    for (by_products in c(FALSE, TRUE)) {
      for (spread in rep(c(0.5, 2, 8), 3)) {
        result <- in_the_well(c(0, 0), spread,
          adaptive = adaptive, eta = 0.05, delta = 0.01, gtol = 0.05, htol = 0.1, maxit = 3,
          by_products = by_products
        )
        expect_true(result$convergence != 0 || abs(result$par[2]) > 0.9)
      }
    }
  }
})

test_that("a simulator needs no settings, leaves a saddle, and is told how sure the result is", {
  withr::local_seed(2)
  for (method in c("rm", "pm")) {
    for (by_products in c(FALSE, TRUE)) {
      result <- in_the_well(c(0, 0), 1, method = method, by_products = by_products)
      expect_identical(result$convergence, 0L)
      expect_equal(abs(result$par), c(0, 1), tolerance = 2e-3)
      expect_match(result$message, "samples the smallest eigenvalue is above .* 99.9% confidence")
      expect_equal(result$min_eigenvalue, 1, tolerance = 0.1)
    }
  }
})

test_that("the error asked for is loose at first, and no tighter than gtol needs", {
  withr::local_seed(3)
  curvature <- 10^(0:-3)
  for (unit in c(1e-3, 1, 1e4)) {
    asked <- NULL
    gr <- function(x, delta) {
      asked <<- c(asked, delta)
      unit * curvature * (x - 5) + rnorm(4) * delta / 2
    }
    result <- scrn(numeric(4), NULL, gr, function(x, sample) unit * diag(curvature * sample),
      sampler = function() rexp(4), control = list(gtol = 1e-4 * unit)
    )
    expect_identical(result$convergence, 0L)
    expect_lt(sqrt(sum((curvature * (result$par - 5))^2)), 1.5e-4)
    expect_gte(min(asked), 0.3e-4 * unit)
    # The draws go as 1 / delta^2, and most are for the last few gradients.
    expect_lt(sum((min(asked) / asked)^2), 10)
  }
})

test_that("the default gtol follows the objective's units, and not those of the first noise", {
  withr::local_seed(5)
  for (unit in c(1e-9, 1e-4, 1, 1e6)) {
    for (start in list(numeric(3), 1:3)) {
      gr <- function(x, delta) unit * (x - 1:3) + rnorm(3) * delta / sqrt(3)
      result <- scrn(start, NULL, gr, function(x, sample) unit * diag(sample),
        sampler = function() rexp(3)
      )
      expect_identical(result$convergence, 0L)
      expect_lt(max(abs(result$par - 1:3)), 0.03)
    }
  }
})

test_that("a default gtol locates the minimum from a steep start, or the run warns", {
  withr::local_seed(6)
  steep <- scrn(20, NULL, function(x, delta) exp(x) - 2 + rnorm(1) * delta, function(x) exp(x))
  expect_identical(steep$convergence, 0L)
  expect_lt(abs(steep$par - log(2)), 0.02)
  in_valley <- function(...) {
    scrn(c(0, 0), NULL, function(x, delta) c(1, 1e-4) * (x - 5) + rnorm(2) * delta / 2,
      function(x) diag(c(1, 1e-4)),
      control = list(...)
    )
  }
  expect_warning(in_valley(), "default `gtol`", class = "scrn_warning_convergence")
  expect_lt(max(abs(expect_silent(in_valley(gtol = 1e-6))$par - 5)), 0.02)
})

test_that("a gradient whose noise has turned its sign does not stall the run", {
  withr::local_seed(7)
  for (run in 1:40) {
    result <- scrn(5, NULL, function(x, delta) x - 1 + rnorm(1) * delta, function(x) 1)
    expect_identical(result$convergence, 0L)
    expect_lt(abs(result$par - 1), 0.03)
  }
})

test_that("a run on estimates says why it stopped", {
  withr::local_seed(4)
  constant <- in_the_well(c(2, 3), 0.3, delta = 0.01)
  expect_identical(constant$convergence, 0L)
  expect_match(constant$message, "with its error, is below 0.03")
  expect_lt(sqrt(sum(double_well$truth(constant$par)^2)), 0.04)
  loose <- in_the_well(c(2, 3), 1, delta = 0.1, gtol = 0.01, maxit = 9)
  expect_match(loose$message, "cannot be met")
  expect_match(in_the_well(c(2, 3), 1, maxfun = 3)$message, "maxfun")
  expect_match(in_the_well(c(2, 3), 1, maxit = 2)$message, "maxit")
  flat <- scrn(c(1, 1), NULL, function(x, delta) c(x[1], 0) + rnorm(2) * delta / 2,
    function(x, sample) diag(c(1, sample)),
    sampler = function() rnorm(1), control = list(gtol = 0.01)
  )
  expect_identical(flat$convergence, 2L)
  expect_match(flat$message, "do not tell a minimum from a saddle")
})

test_that("estimates keep to bounds, and need no exact value", {
  withr::local_seed(5)
  gr <- function(x, delta) {
    stopifnot(x[1] >= 0.5)
    -double_well$gr(x, delta)
  }
  hess <- function(x, sample) -double_well$hess(x, sample)
  result <- scrn(c(2, 3), function(x) rnorm(1), gr, hess,
    sampler = function() rnorm(1), lower = c(0.5, -Inf), control = list(fnscale = -1, gtol = 1e-3)
  )
  expect_identical(result$convergence, 0L)
  expect_equal(abs(result$par), c(0.5, 1), tolerance = 1e-3)
})

test_that("closures that are random without saying so are noticed", {
  withr::local_seed(6)
  noisy <- function(x) double_well$gr(x, 0.04)
  expect_warning(
    result <- scrn(c(1, 2), NULL, noisy, double_well$hess,
      sampler = function() 0, control = list(adaptive = FALSE, maxit = 20)
    ),
    "`delta`", class = "scrn_warning_random"
  )
  expect_identical(result$min_eigenvalue, NA_real_)
  expect_warning(
    scrn(c(1, 2), NULL, noisy, control = list(maxit = 50)), class = "scrn_warning_random"
  )
  expect_warning(
    result <- scrn(c(0, 0), NULL, double_well$truth, function(x) diag(1 + rexp(2))),
    "`sampler`", class = "scrn_warning_random"
  )
  expect_identical(result$convergence, 2L)
})

test_that("an argument of gr that the run cannot supply is named, unless gr copes without it", {
  fixed <- list(adaptive = FALSE)
  hess <- function(x) 1
  expect_error(
    scrn(1, gr = function(x, delta) x + 0 * delta, hess = hess, control = fixed),
    "`delta` must be given", class = "scrn_error_argument"
  )
  expect_error(
    scrn(1, gr = function(x, sample) x - mean(sample), hess = hess), "needs `sample`",
    class = "scrn_error_argument"
  )
  copes <- function(x, delta) if (missing(delta)) x - 2 else stop("unexpected")
  expect_equal(scrn(1, gr = copes, hess = hess, control = fixed)$par, 2, tolerance = 1e-6)
})
