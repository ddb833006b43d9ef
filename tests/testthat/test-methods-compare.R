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
