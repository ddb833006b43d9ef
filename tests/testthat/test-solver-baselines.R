# A-CRN, and the settings that the experiments' protocol needs.

# Cartis, Gould and Toint's algorithm 2.1 with the constants of their section 7.
plain_a_crn <- function(x, problem, sigma, iterations) {
  rows <- NULL
  for (k in seq_len(iterations)) {
    g <- problem$gr(x)
    h <- problem$hess(x)
    s <- plain_cubic_step(g, h, 1 / (2 * sigma))
    model <- sum(g * s) + sum(s * (h %*% s)) / 2 + sigma * sum(s^2)^1.5 / 3
    ratio <- (problem$fn(x + s) - problem$fn(x)) / model
    taken <- ratio >= 0.1
    x <- x + taken * s
    rows <- rbind(rows, data.frame(
      value = problem$fn(x), step_norm = taken * sqrt(sum(s^2)), eta = 1 / (2 * sigma),
      rejected = 1 - taken
    ))
    if (!taken) sigma <- 2 * sigma
    if (ratio > 0.9) sigma <- min(sigma, sqrt(sum(g^2)))
  }
  rows
}

test_that("A-CRN is the published algorithm, with one Hessian for each point", {
  expected <- plain_a_crn(c(-1.2, 1), rosenbrock, 1, 20)
  expect_gt(sum(expected$rejected), 2)
  for (adaptive in c(TRUE, FALSE)) {
    result <- scrn(c(-1.2, 1), rosenbrock$fn, rosenbrock$gr, rosenbrock$hess,
      method = "a_crn", control = list(maxit = 20, adaptive = adaptive)
    )
    expect_equal(result$trace[names(expected)], expected, tolerance = 1e-6)
    expect_equal(result$counts[[3]], 1 + sum(expected$rejected == 0))
  }
})

test_that("A-CRN runs a model in the user's units, on all rows", {
  d <- simulate_rows(200, 4)
  d$x[, 2] <- 5 * d$x[, 2]
  fit <- quietly(scrn_fit(d$x, d$y, "sigmoid",
    start = rep(0.5, 5), standardize = FALSE, method = "a_crn",
    control = list(eta = 300, maxit = 12, hessian_fraction = 0.2)
  ))
  expected <- plain_a_crn(rep(0.5, 5), oracle_for(fit, d$x, d$y), 1 / 600, 12)
  expect_gt(sum(expected$rejected), 2)
  expect_equal(fit$trace[names(expected)], expected, tolerance = 1e-6)
  fit <- scrn_fit(d$x, d$y, binomial, method = "a_crn")
  expect_equal(unname(coef(fit)), unname(coef(glm(d$y ~ d$x, binomial))), tolerance = 1e-7)
})

test_that("A-CRN converges with any derivatives, within bounds and beside a wall", {
  levels <- c("fn", "gr", "hess", "hessvec")
  for (result in at_each_level(c(-1.2, 1), rosenbrock, method = "a_crn", levels = levels)) {
    expect_identical(result$convergence, 0L)
    expect_equal(result$par, c(1, 1), tolerance = 1e-6)
  }
  bounded <- scrn(c(-1.2, 1), rosenbrock$fn, rosenbrock$gr, method = "a_crn", upper = c(0.5, 2))
  expect_equal(bounded$par, c(0.5, 0.25))
  walled <- function(x) if (x > 0) x - log(x) else NaN
  expect_equal(scrn(20, walled, method = "a_crn", control = list(eta = 1e4))$par, 1)
  expect_identical(scrn(1, function(x) x^2, function(x) -x, method = "a_crn")$convergence, 2L)
})

test_that("a start of zeros is not taken for a minimum where the Hessian is known by products", {
  least <- uniroot(function(x) 4 * (x - 1)^3 + 2 * x, 0:1, tol = 1e-12)$root
  for (method in c("a_crn", "sparsa", "rm")) {
    result <- scrn(numeric(3), function(x) sum((x - 1)^4 + x^2), function(x) 4 * (x - 1)^3 + 2 * x,
      method = method, control = list(adaptive = FALSE, subproblem = "lanczos")
    )
    expect_equal(result$par, rep(least, 3), tolerance = 1e-6)
  }
})

test_that("A-CRN needs values and the exact Hessian, and leaves \"a\" to ARC", {
  expect_refused(scrn(1, NULL, function(x) x, method = "a_crn"), "fn", "a_crn")
  expect_refused(scrn(1, function(x) x^2, function(x, delta) 2 * x, function(x, sample) 2,
    sampler = function() 1, method = "a_crn", control = list(delta = 0.1)
  ), "method", "exact Hessian")
  expect_identical(scrn(1, function(x) x^2, method = "a")$method, "arc")
  earlier <- c("rm", "pm", "arc", "scrn_m", "sparsa")
  expect_identical(scrn(1, function(x) x^2, method = earlier)$method, "rm")
})

test_that("with no second start, steps miss hidden curvature until the tests find it", {
  saddle <- function(...) {
    scrn(c(1, 0), function(x) x[1]^2 + (x[2]^2 - 1)^2,
      function(x) c(2 * x[1], 4 * x[2] * (x[2]^2 - 1)), function(x) diag(c(2, 12 * x[2]^2 - 4)),
      method = "a_crn", control = list(subproblem = "lanczos", eta = 0.1, ...)
    )
  }
  withr::local_seed(1)
  expect_gt(abs(saddle(maxit = 3, gtol = 1e-8)$par[2]), 0.1)
  expect_identical(saddle(maxit = 3, gtol = 1e-8, second_start = FALSE)$par[2], 0)
  expect_equal(abs(saddle(gtol = 1e-8, second_start = FALSE)$par), c(0, 1), tolerance = 1e-7)
  expect_refused(scrn_control(second_start = NA), "second_start")
})

test_that("SCRN-M's gradient momentum follows a schedule", {
  asked <- reached <- NULL
  gr <- function(x, sample = NULL) {
    if (!is.null(sample)) asked <<- c(asked, x)
    x
  }
  run <- function(schedule) {
    scrn(4, NULL, gr, function(x, sample) 1,
      sampler = function() 1, method = "scrn_m", control = list(
        maxit = 4, eta = 0.1, gradient_theta = schedule,
        callback = function(state) reached <<- c(reached, state$par)
      )
    )
  }
  run(function(k) 1 / (k + 2))
  # At iteration k the weight is 1 / (k + 1), which looks k steps ahead.
  expect_equal(asked[2:4], reached[1:3] + 1:3 * diff(c(4, reached[1:3])))
  expect_refused(run(function(k) 2), "gradient_theta(0)")
})
