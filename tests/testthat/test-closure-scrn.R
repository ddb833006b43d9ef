all_levels <- c("fn", "gr", "hess", "hessvec", "no_fn")

test_that("every level of derivatives finds the minimum, and reports it truly", {
  start <- c(a = -1.2, b = 1)
  for (result in at_each_level(start, rosenbrock, hessian = TRUE, levels = all_levels)) {
    h <- matrix(c(802, -400, -400, 200), 2, dimnames = list(c("a", "b"), c("a", "b")))
    expect_identical(result$convergence, 0L)
    expect_equal(result$par, c(a = 1, b = 1), tolerance = 1e-7)
    expect_equal(result$hessian, h, tolerance = 1e-5)
    expect_equal(result$min_eigenvalue, smallest_eigenvalue(h), tolerance = 1e-3)
    expect_named(result$gradient, c("a", "b"))
    expect_identical(nrow(result$trace), result$iterations)
  }
})

test_that("results do not depend on the units of the parameters or the objective", {
  for (units in list(c(1, 1), c(1e-9, 1e7), c(1e12, 1e12), c(1e-20, 1))) {
    for (height in c(1e-40, 1, 1e40)) {
      problem <- list(
        fn = function(x) height * rosenbrock$fn(x / units),
        gr = function(x) height * rosenbrock$gr(x / units) / units,
        hess = function(x) height * rosenbrock$hess(x / units) / outer(units, units)
      )
      starts <- list(c(-1.2, 1) * units, c(0, 0))
      for (result in do.call(c, lapply(starts, at_each_level, problem))) {
        expect_identical(result$convergence, 0L)
        expect_equal(result$par / units, c(1, 1), tolerance = 1e-6)
      }
    }
  }
})

test_that("a large constant in the objective or the parameters does no harm", {
  for (shift in c(1e6, -1e12, 1e18)) {
    problem <- replace(rosenbrock, "fn", list(function(x) rosenbrock$fn(x) + shift))
    for (result in at_each_level(c(-1.2, 1), problem, levels = c("gr", "hess"))) {
      expect_identical(result$convergence, 0L)
      expect_equal(result$par, c(1, 1), tolerance = 1e-6)
    }
  }
  expect_equal(scrn(c(-1.2, 1), function(x) rosenbrock$fn(x) + 1e6)$par, c(1, 1), tolerance = 1e-5)
  moved <- lapply(rosenbrock[1:3], function(f) function(x) f(x - c(1e7, 0)))
  for (result in at_each_level(c(1e7 - 1.2, 1), moved)) {
    expect_identical(result$convergence, 0L)
    expect_equal(result$par - c(1e7, 0), c(1, 1), tolerance = 1e-5)
  }
})

test_that("nonlinear regressions from poor starts reach the fits of nls()", {
  cases <- list(
    list(rate ~ a * conc / (b + conc), Puromycin[1:12, ], c(a = 1, b = 1), c(200, 0.05)),
    list(demand ~ a * (1 - exp(-b * Time)), BOD, c(a = 1, b = 1), c(20, 0.5)),
    list(
      circumference ~ a / (1 + exp((b - age) / c)), Orange, c(a = 50, b = 100, c = 100),
      c(190, 700, 350)
    ),
    list(pressure ~ exp(a - b / (temperature + 273)), pressure, c(a = 1, b = 100), c(18, 7000)),
    list(mpg ~ a * disp^b, mtcars, c(a = 1, b = 1), c(200, -0.5)),
    list(density ~ a / (1 + (b / conc)^c), DNase[1:16, ], c(a = 1, b = 1, c = 3), c(2, 4, 1))
  )
  for (case in cases) {
    expected <- coef(
      nls(case[[1]], case[[2]], setNames(case[[4]], names(case[[3]])), list(tol = 1e-7))
    )
    residual <- call("-", case[[1]][[2]], case[[1]][[3]])
    result <- scrn(case[[3]], function(p) sum(eval(residual, c(p, case[[2]]))^2))
    expect_identical(result$convergence, 0L)
    expect_equal(result$par, expected, tolerance = 1e-5)
  }
})

test_that("a start at the minimum returns at once, and singular minima are recognised", {
  for (result in at_each_level(c(1, 1), rosenbrock, levels = all_levels)) {
    expect_identical(c(result$iterations, result$convergence), c(0L, 0L))
  }
  valley <- list(
    fn = function(x) (sum(x) - 1 / 3)^2 + 1, gr = function(x) rep(2 * (sum(x) - 1 / 3), 3),
    hess = function(x) matrix(2, 3, 3)
  )
  quartic <- list(
    fn = function(x) sum(x^4), gr = function(x) 4 * x^3, hess = function(x) diag(12 * x^2)
  )
  ring <- list(
    fn = function(x) (sum(x^2) - 1)^2, gr = function(x) 4 * (sum(x^2) - 1) * x,
    hess = function(x) 8 * outer(x, x) + diag(4 * (sum(x^2) - 1), 3)
  )
  for (problem in list(valley, quartic, ring)) {
    for (result in at_each_level(c(1, 2, 0.3), problem)) {
      expect_identical(result$convergence, 0L)
      expect_lt(max(abs(problem$gr(result$par))), 1e-7)
    }
  }
  expect_warning(flat <- scrn(c(1, 2), function(x) 5), class = "scrn_warning_flat")
  expect_identical(flat$convergence, 0L)
  expect_equal(scrn(c(1, 2), function(x) (x[1] - 3)^2)$par, c(3, 2))
})

test_that("exact saddles and maxima are left, in every mode", {
  wells <- function(signs) {
    list(
      fn = function(x) sum(x^4 + 2 * signs * x^2), gr = function(x) 4 * x^3 + 4 * signs * x,
      hess = function(x) diag(12 * x^2 + 4 * signs),
      hessvec = function(x, v) (12 * x^2 + 4 * signs) * v
    )
  }
  controls <- list(
    list(), list(subproblem = "lanczos"), list(gtol = 1e-7), list(adaptive = FALSE, eta = 0.02)
  )
  for (signs in list(c(1, -1), c(-1, -1), c(rep(1, 19), -1))) {
    for (control in controls) {
      results <- at_each_level(0 * signs, wells(signs), control = control, levels = all_levels)
      for (result in results) {
        expect_identical(result$convergence, 0L)
        expect_equal(abs(result$par), (1 - signs) / 2, tolerance = 1e-5)
      }
    }
  }
  wide <- wells(c(seq(0.5, 5, length.out = 4999), -0.01))
  for (result in list(
    scrn(numeric(5000), wide$fn, wide$gr, hessvec = wide$hessvec),
    scrn(numeric(5000), wide$fn, wide$gr)
  )) {
    expect_identical(result$convergence, 0L)
    expect_equal(result$value, -1e-4)
  }
  expect_equal(scrn(c(0, 0), function(x) prod(x) + sum(x^4))$value, -1 / 8)
})

test_that("large problems need only products, or a sparse Hessian", {
  n <- 20000
  start <- rep(c(-1.2, 1), n / 2)
  odd <- seq(1, n, 2)
  sparse <- function(x) {
    Matrix::sparseMatrix(c(odd, odd, odd + 1), c(odd, odd + 1, odd + 1),
      x = c(1200 * x[odd]^2 - 400 * x[odd + 1] + 2, -400 * x[odd], rep(200, n / 2)),
      symmetric = TRUE
    )
  }
  for (extra in list(list(hessvec = rosenbrock$hessvec), list(), list(hess = sparse))) {
    result <- do.call(scrn, c(list(start, rosenbrock$fn, rosenbrock$gr), extra))
    expect_identical(result$convergence, 0L)
    expect_equal(result$par, rep(1, n), tolerance = 1e-6)
    expect_equal(result$min_eigenvalue, 501 - sqrt(250601), tolerance = 1e-2)
  }
  units <- 10^seq(-6, 6, length.out = 200)
  result <- scrn(
    3 * units, function(x) sum(cosh(x / units - 1)), function(x) sinh(x / units - 1) / units
  )
  expect_identical(result$convergence, 0L)
  expect_equal(result$par / units, rep(1, 200), tolerance = 1e-6)
})

test_that("each way of stopping has its own code", {
  code <- function(...) scrn(...)$convergence
  hard <- function(...) scrn(c(-1.2, 1), rosenbrock$fn, rosenbrock$gr, control = list(...))
  expect_identical(
    hard(maxit = 3)[c("convergence", "iterations")], list(convergence = 1L, iterations = 3L)
  )
  expect_identical(code(c(3, 1), function(x) sum(x^2), function(x) -x, function(x) diag(2)), 2L)
  expect_identical(
    code(3, function(x) abs(x - 1), function(x) sign(x - 1) + (x == 1), function(x) 0), 2L
  )
  unbounded <- list(
    function(x) sum(x), function(x) -sum(x^2), function(x) x[1]^2 + x[2],
    function(x) x[1]^3 + x[2]^2 + x[1],
    function(x) -exp(x[1]) + x[2]^2, function(x) (x[1] - x[2])^2 + sum(x),
    function(x) x[2]^2 - log(abs(x[1]))
  )
  for (fn in unbounded) expect_identical(code(c(1, 2), fn), 3L)
  expect_identical(hard(time_limit = 0)$convergence, 4L)
  stopped <- hard(callback = function(state) state$iteration == 2)
  expect_identical(c(stopped$convergence, stopped$iterations), c(5L, 2L))
  expect_equal(scrn(stopped, rosenbrock$fn, rosenbrock$gr)$par, c(1, 1))
  expect_false(
    code(1, function(x) exp(-x), function(x) -exp(-x), control = list(maxit = 100)) == 0L
  )
})

test_that("gtol and htol are in the objective's own units", {
  result <- scrn(
    c(-1.2, 1), rosenbrock$fn, rosenbrock$gr, control = list(gtol = 0.1, fnscale = 1e6)
  )
  expect_lte(sqrt(sum(rosenbrock$gr(result$par)^2)), 0.1)
  expect_lt(result$iterations, scrn(c(-1.2, 1), rosenbrock$fn, rosenbrock$gr)$iterations)
  shallow <- function(htol) {
    scrn(0, function(x) x^4 - 0.01 * x^2, control = list(gtol = 1e-8, htol = htol))
  }
  expect_identical(shallow(0.03)$par, 0)
  expect_equal(abs(shallow(0.01)$par), sqrt(0.005), tolerance = 1e-5)
})

test_that("bounds hold for every call, and the tests apply to the free variables", {
  boxes <- list(
    list(c(-2, -2), c(0.5, 2), c(0.5, 0.25)), list(c(1.5, 0), c(3, 9), c(1.5, 2.25)),
    list(c(0.3, -1), c(0.3, 1), c(0.3, 0.09)), list(c(2, 1), c(2, 1), c(2, 1)),
    list(c(-5, -5), c(1, 1), c(1, 1)), list(c(0.5, 0), c(0.5 + 1e-9, 1), c(0.5, 0.25))
  )
  for (box in boxes) {
    guarded <- lapply(rosenbrock[1:3], function(f) {
      function(x) if (all(x >= box[[1]] & x <= box[[2]])) f(x) else stop("outside the bounds")
    })
    for (subproblem in c("auto", "lanczos")) {
      results <- at_each_level(c(-1.2, 1), guarded,
        lower = box[[1]], upper = box[[2]], control = list(subproblem = subproblem),
        levels = all_levels
      )
      for (result in results) {
        expect_identical(result$convergence, 0L)
        expect_equal(result$par, box[[3]], tolerance = 1e-6)
      }
    }
  }
  expect_equal(
    scrn(c(0, 0), function(x) -sum(x^2), lower = c(0, -2), upper = c(1, 0))$par, c(1, -2)
  )
  corner <- scrn(c(0, 0), prod, function(x) rev(x), lower = 0)
  expect_identical(c(corner$convergence, corner$value), c(0, 0))
  entropy <- scrn(5, function(x) if (x > 0) x * log(x) else 0, function(x) log(x) + 1, lower = 0)
  expect_equal(entropy$par, exp(-1))
})

test_that("random box-constrained quadratics end at second-order KKT points", {
  withr::local_seed(1)
  for (n in rep(c(3, 15, 60), 8)) {
    h <- crossprod(matrix(rnorm(n^2), n)) / n - sample(c(0, 0.5), 1) * diag(n)
    b <- rnorm(n)
    result <- scrn(runif(n, -1, 1), function(x) sum(x * (h %*% x / 2 - b)), function(x) h %*% x - b,
      hessvec = function(x, v) h %*% v, lower = -1, upper = 1
    )
    x <- result$par
    free <- abs(x) < 1
    expect_identical(result$convergence, 0L)
    expect_equal(pmin(pmax(x - drop(h %*% x - b), -1), 1), x, tolerance = 1e-6)
    expect_identical(result$active, !free)
    if (any(free)) expect_gte(smallest_eigenvalue(h[free, free]), -1e-8)
  }
})

test_that("optim()'s conventions hold", {
  loglik <- function(p, x, shift) sum(dnorm(x + shift, p[["mean"]], p[["sd"]], log = TRUE))
  result <- scrn(c(mean = 1, sd = 1), loglik,
    x = precip, shift = 2, method = "L-BFGS-B", lower = c(-Inf, 1e-6), hessian = TRUE,
    control = list(fnscale = -1, parscale = c(10, 10))
  )
  sd <- sqrt(mean((precip - mean(precip))^2))
  expect_equal(result$par, c(mean = mean(precip) + 2, sd = sd), tolerance = 1e-7)
  expect_equal(result$value, loglik(result$par, precip, 2))
  expect_equal(unname(result$hessian), -diag(c(70, 140)) / sd^2, tolerance = 1e-5)
  expect_output(scrn(1, function(x) (x - 2)^2, control = list(trace = 1)), "iteration +1 +value")
  dotted <- scrn(
    0, function(x, a) (x - a)^2, function(x, a) 2 * (x - a), hessvec = function(x, v, a) 2 * v,
    a = 3
  )
  expect_equal(dotted$par, 3)
})

test_that("a step that is short only beside large parameters is not convergence", {
  for (shift in c(1e5, 3e5, 1e6)) {
    moved <- lapply(rosenbrock[1:3], function(f) function(x) f(x - shift))
    for (result in at_each_level(shift + c(-1.2, 1), moved, levels = all_levels)) {
      expect_identical(result$convergence, 0L)
      expect_equal(result$par - shift, c(1, 1), tolerance = 1e-4)
    }
  }
  expect_equal(
    scrn(c(1e9, 1e9), function(p) sum(sqrt(1 + (p - 1)^2)))$par, c(1, 1), tolerance = 1e-6
  )
})

test_that("noise and rounding in the objective are not taken for a minimum", {
  withr::local_seed(1)
  for (noise in rep(c(1e-9, 1e-6, 1e-3, 1), 5)) {
    fn <- function(x) rosenbrock$fn(x) + 1 + noise * rnorm(1)
    result <- suppressWarnings(scrn(c(-1.2, 1), fn), classes = "scrn_warning_random")
    expect_true(result$convergence != 0L || rosenbrock$fn(result$par) < 10 * noise)
  }
  rounded <- scrn(c(0, 0), function(x) round(sum((x - 1:2)^2) / 10 + 100, 4))
  expect_equal(rounded$par, c(1, 2), tolerance = 0.05)
})

test_that("a start that is zero but for rounding is treated as zero", {
  for (tiny in c(-5e-17, 1e-25)) {
    for (centre in c(0, 3)) {
      x <- c(-1, 1) + centre
      nll <- function(p) -sum(dnorm(x, p[1], p[2], log = TRUE))
      result <- scrn(c(tiny, 1), nll, hessian = TRUE, lower = c(-Inf, 1e-3))
      expect_equal(result$par, c(centre, 1), tolerance = 1e-6)
      expect_equal(result$hessian, diag(c(2, 4)), tolerance = 1e-4)
    }
  }
})

test_that("an edge that curves down is followed from a corner", {
  fn <- function(p) 10 * (p[1] * p[2] + p[1] * p[3] + p[2] * p[3]) - 0.1 * p[3]^2
  expect_equal(scrn(c(0, 0, 0), fn, lower = 0, upper = 1)$par, c(0, 0, 1))
})

test_that("short argument names and named bounds mean what they say", {
  expect_equal(scrn(0, function(x, h) (x - h)^2, h = 2, method = "L-BFGS")$par, 2)
  capped <- scrn(c(a = 0, b = 0), function(x) sum((x - 20)^2), upper = c(b = 3, a = 10))
  expect_identical(capped$par, c(a = 10, b = 3))
})

test_that("optim()'s habits work, and nlminb()'s words are answered", {
  drawn <- 0
  result <- scrn(0, function(p, x, k) sum((x - k * p)^2), NULL, precip + (drawn <- drawn + 1), 2)
  expect_equal(c(result$par, drawn), c((mean(precip) + 1) / 2, 1))
  start <- matrix(0, 2, 2, dimnames = list(c("a", "b"), NULL))
  result <- scrn(start, function(p) sum((p %*% diag(2) - 1:4)^2) + p["a", 1]^0)
  expect_equal(result$par, start + 1:4)
  expect_output(print(summary(result)), "estimate")
  square <- function(x) sum(x^2)
  expect_refused(scrn(start = 1, objective = square), "start", "`par` for `start`, `fn` for")
  expect_refused(scrn(1, square, gradient = function(x) 2 * x), "gradient", "`gr`")
  expect_refused(scrn(1, square, hessian = function(x) 2), "hessian", "`hess`")
  expect_equal(scrn(1, function(x, gradient) (x - gradient)^2, gradient = 3)$par, 3)
  expect_refused(scrn(1, square, hess = 2), "hess", "function")
})

test_that("with products alone, corners are left and large units are not overlooked", {
  for (side in c(-1, 1)) {
    corner <- scrn(c(0, 0), function(x) x[1]^2 - x[2]^2, function(x) c(2, -2) * x,
      hessvec = function(x, v) c(2, -2) * v, lower = min(side, 0), upper = max(side, 0),
      control = list(subproblem = "lanczos")
    )
    expect_equal(corner$par, c(0, side))
  }
  units <- 10^seq(-30, 30, length.out = 60)
  result <- scrn(3 * units, function(x) sum(cosh(x / units - 1)),
    function(x) sinh(x / units - 1) / units,
    hessvec = function(x, v) cosh(x / units - 1) * v / units^2
  )
  expect_true(result$convergence != 0L || max(abs(result$par / units - 1)) < 1e-5)
})

test_that("a named bound holds the parameter of that name alone", {
  x <- c(-4, -5, -6)
  minus_log <- function(p) -sum(dnorm(x, p[["mean"]], p[["sd"]], log = TRUE))
  fit <- scrn(c(mean = 1, sd = 1), minus_log, lower = c(sd = 1e-3))
  expect_equal(fit$par, c(mean = -5, sd = sqrt(2 / 3)), tolerance = 1e-6)
  squares <- function(p) sum(p^2)
  start <- c(a = 5, b = 5, c = 5)
  expect_equal(scrn(start, squares, lower = c(c = 1, a = 2))$par, c(a = 2, b = 0, c = 1))
  expect_equal(scrn(start, squares, lower = c("0%" = 1))$par, c(a = 1, b = 1, c = 1))
})

test_that("a setting outside `control` is pointed there, unless it is the function's own", {
  expect_error(scrn(1, function(x) x^2, gtol = 0.1), "control", class = "scrn_error_argument")
  expect_equal(scrn(1, function(x, theta0) (x - theta0)^2, theta = 3)$par, 3, tolerance = 1e-6)
})
