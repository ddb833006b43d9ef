test_that("a comparison has every method's trace from one start", {
  withr::local_seed(1)
  d <- simulate_rows(300, 3)
  comparison <- scrn_compare(d$x, d$y, lambda = 0, control = list(maxit = 60))
  expect_identical(levels(comparison$method), c("rm", "pm", "arc", "scrn_m", "sparsa"))
  expect_equal(comparison$value[comparison$iteration == 0], rep(log(2), 5))
  best <- deviance(glm(d$y ~ d$x, binomial)) / 600
  expect_equal(comparison$gap, comparison$value - best)
  expect_true(all(tapply(comparison$cpu_seconds, comparison$method, function(t) all(diff(t) >= 0))))
  withr::local_pdf(NULL)
  expect_identical(plot(comparison), comparison)
  expect_refused(scrn_compare(d$x, d$y, methods = c("rm", "rm")), "methods")
})

test_that("closures can be compared, each curve with its own settings", {
  comparison <- scrn_compare(c(-1.2, 1), function(x) -rosenbrock$fn(x),
    methods = list(short = list(method = "arc", maxit = 2), long = list(method = "arc")),
    control = list(fnscale = -1)
  )
  expect_identical(as.vector(tapply(comparison$convergence, comparison$method, max)), c(1L, 0L))
  expect_equal(comparison$gap, -comparison$value)
})

test_that("the clock leaves out work that only the record needs", {
  burnt <- 0
  burn <- function(...) {
    start <- proc.time()[["user.self"]]
    while (proc.time()[["user.self"]] < start + 0.02) NULL
    burnt <<- burnt + 0.02
    1
  }
  comparison <- scrn_compare(c(1, 1), burn, function(x) x, function(x) diag(2),
    methods = "pm", control = list(adaptive = FALSE, eta = 0.01, maxit = 10, callback = burn)
  )
  expect_lt(diff(range(comparison$cpu_seconds[-1])), burnt / 4)
})

test_that("a warning about the problem is given once, and not for each method", {
  d <- simulate_rows(100, 2)
  heard <- capture_warnings(
    scrn_compare(d$x[, c(1, 2, 2)], d$y, lambda = 0, methods = c("rm", "arc", "a_crn"))
  )
  expect_length(heard, 1L)
  expect_match(heard, "not identified")
})

test_that("optim()'s names run optim(), and a function is a method", {
  descent <- function(par, gr, rate) for (k in 1:4) par <- par - rate * gr(par)
  told <- function(par, gr, callback) for (k in 1:3) callback(par <- par - 1e-3 * gr(par))
  comparison <- scrn_compare(c(-1.2, 1), function(x, lift) rosenbrock$fn(x) + lift,
    function(x, lift) rosenbrock$gr(x),
    lift = 2, methods = list(
      rm = "rm", BFGS = "BFGS", simplex = "Nelder-Mead", told = told,
      descent = list(method = descent, rate = 1e-3)
    )
  )
  curves <- split(comparison, comparison$method)
  for (name in c("BFGS", "Nelder-Mead")) {
    peer <- optim(c(-1.2, 1), function(x) rosenbrock$fn(x) + 2, rosenbrock$gr, method = name)
    curve <- curves[[if (name == "BFGS") name else "simplex"]]
    expect_equal(min(curve$value), peer$value)
    expect_lte(max(curve$calls), sum(peer$counts, na.rm = TRUE))
  }
  path <- Reduce(function(x, k) x - 1e-3 * rosenbrock$gr(x), 1:3, c(-1.2, 1), accumulate = TRUE)
  for (curve in curves[c("descent", "told")]) {
    expect_equal(curve$value, vapply(path, rosenbrock$fn, 0) + 2)
    expect_equal(curve$gradient_norm, vapply(path, function(x) sqrt(sum(rosenbrock$gr(x)^2)), 0))
  }
  expect_equal(curves$told$calls, 0:3)
  expect_true(all(diff(curves$rm$calls) >= 2))
  expect_refused(scrn_compare(1, function(x) x^2, lower = 0, methods = "BFGS"), "methods")
})

test_that("curves have their own samplers and schedules, over repeated seeds", {
  withr::local_seed(1)
  before <- .Random.seed
  comparison <- scrn_compare(c(3, 4), NULL, function(x, delta) x + delta * rnorm(2) / 2,
    function(x, sample) diag(sample, 2),
    sampler = function() runif(1, 0.5, 1.5), seeds = c(5, 6, 5), methods = list(
      theorem = scrn_schedule("pm", 25, L_F = 1), steady = list(sampler = function() 1, maxit = 4)
    ),
    exact = list(gr = identity)
  )
  expect_identical(.Random.seed, before)
  runs <- split(comparison, cumsum(comparison$iteration == 0))
  expect_identical(unname(vapply(runs, nrow, 0L)), rep(c(26L, 5L), each = 3))
  expect_identical(runs[[1]]$gradient_norm, runs[[3]]$gradient_norm)
  expect_false(identical(runs[[1]]$gradient_norm, runs[[2]]$gradient_norm))
  expect_equal(comparison$gradient_norm[comparison$iteration == 0], rep(5, 6))
  expect_gt(max(runs[[1]]$cpu_seconds), 0)
  withr::local_pdf(NULL)
  plot(comparison, "calls", log_x = TRUE)
  expect_true(par("xlog"))
  expect_refused(plot(comparison, measure = "gap"), "measure")
})

test_that("a band is the range of its runs, each of which stays where it ended", {
  band <- band_of(data.frame(
    at = c(0, 2, 0, 1, 3, 0), y = c(9, 1, 9, 5, 3, 7), run = c(1, 1, 2, 2, 2, 3)
  ))
  expect_equal(band, list(
    at = 0:3, least = c(7, 5, 1, 1), median = c(9, 7, 5, 3), greatest = c(9, 9, 7, 7)
  ))
})
