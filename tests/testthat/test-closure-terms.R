# A separable quartic whose sampled Hessian is its own, times random weights.
weighted_quartic <- function(n) {
  list(
    par = seq(1, 2, length.out = n), fn = function(x) sum(x^4) / 4, gr = function(x) x^3,
    hessvec = function(x, v, sample = 1) 3 * x^2 * sample * v,
    sampler = function() runif(n, 0.5, 1.5)
  )
}

# The recursion for such a diagonal Hessian.
diagonal_recursion <- function(x, samples, method, eta, theta) {
  m <- 0
  previous <- x
  for (k in seq_along(samples)) {
    weight <- if (k == 1) 1 else theta
    now <- 3 * x^2 * samples[[k]]
    m <- (1 - weight) * m +
      if (method == "pm") weight * now else now - (1 - weight) * 3 * previous^2 * samples[[k]]
    excess <- function(mu) sqrt(sum((x^3 / (m + mu))^2)) - 2 * eta * mu
    previous <- x
    x <- x - x^3 / (m + uniroot(excess, c(max(0, -m) + 1e-12, 1e4), tol = 1e-15)$root)
  }
  x
}

test_that("a long run on products is the plain recursion, whether or not it forms a matrix", {
  p <- weighted_quartic(55)
  for (method in c("pm", "rm")) {
    samples <- withr::with_seed(1, replicate(270, p$sampler(), simplify = FALSE))
    expected <- diagonal_recursion(p$par, samples, method, 1e-4, 0.005)
    for (subproblem in c("auto", if (method == "pm") "lanczos")) {
      result <- withr::with_seed(1, scrn(p$par, NULL, p$gr,
        hessvec = p$hessvec, sampler = p$sampler, method = method, control = list(
          adaptive = FALSE, eta = 1e-4, theta = 0.005, maxit = 270, gtol = 0,
          subproblem = subproblem, second_start = FALSE
        )
      ))
      expect_equal(result$par, expected, tolerance = 1e-9)
    }
  }
})

test_that("differences keep their momentum at any size", {
  for (n in c(500, 501, 1200)) {
    p <- weighted_quartic(n)
    result <- scrn(p$par, p$fn, p$gr,
      method = "pm", control = list(adaptive = FALSE, eta = 10, theta = 0.05, maxit = 5, gtol = 0)
    )
    expected <- diagonal_recursion(p$par, as.list(rep(1, 5)), "pm", 10, 0.05)
    expect_equal(result$par, expected, tolerance = 1e-5)
  }
})

calls_by_step <- function(p, ..., control) {
  calls <- 0
  control$callback <- function(state) is.null(calls <<- c(calls, state$counts[["hessian"]]))
  quietly(scrn(p$par, p$fn, p$gr, hessvec = p$hessvec, sampler = p$sampler, ..., control = control))
  diff(calls)
}

test_that("no step costs much more than forming the matrix", {
  withr::local_seed(1)
  for (method in c("pm", "rm")) {
    forming <- 120 * if (method == "rm") 2 else 1
    calls <- calls_by_step(
      weighted_quartic(120),
      method = method, control = list(adaptive = FALSE, eta = 0.01, theta = 0.1, maxit = 40)
    )
    expect_lte(max(calls), 3 * forming)
    expect_equal(calls[31:40], rep(forming, 10))
  }
})

test_that("an adaptive step's cost stays bounded where no matrix fits", {
  withr::local_seed(1)
  calls <- calls_by_step(weighted_quartic(6000), control = list(theta = 0.02, maxit = 30))
  expect_lte(max(calls[21:30]), 3 * max(calls[1:10]))
})

test_that("sampled products give way to secant updates where they do not pay", {
  withr::local_seed(1)
  curvature <- 10^seq(-2, 0, length.out = 80)
  run <- function(spread) {
    scrn(rep(1, 80), function(x) sum(curvature * x^2) / 2, function(x) curvature * x,
      hessvec = function(x, v, sample = 1) curvature * sample * v,
      sampler = function() exp(rnorm(80, -spread^2 / 2, spread)), control = list(gtol = 1e-7)
    )
  }
  good <- run(0.05)
  bad <- run(3)
  expect_identical(c(good$convergence, bad$convergence), c(0L, 0L))
  expect_true(all(good$trace$theta > 0))
  expect_gt(mean(bad$trace$theta == 0), 0.5)
})

test_that("a step that Lanczos could not finish is named", {
  h <- 10^seq(-8, 4, length.out = 1500)
  expect_warning(
    result <- scrn(0 * h, NULL, function(x) 1e-6 + h * x,
      hessvec = function(x, v) h * v, control = list(adaptive = FALSE, eta = 1e10, maxit = 1)
    ),
    "Lanczos", class = "scrn_warning_convergence"
  )
  expect_match(result$message, "Lanczos left 1 step inexact")
  for (n in c(1000, 1001)) {
    h <- Matrix::Diagonal(x = c(-1, 10^seq(0, 6, length.out = n - 1)))
    step <- quietly(cubic_solve(numeric(n), h, 1))
    expect_true(!step$converged || isTRUE(all.equal(step$value, -2 / 3)))
    expect_true(step$converged || n > 1000)
  }
})
