# Each of these fails without the safeguard that it names. The other closure tests cover the rest.

calls_of <- function(result) sum(result$counts)

# Solves convex_problem() for each seed from the closures `given`, and returns all the calls.
calls_in_units <- function(seeds, given, ..., control = list()) {
  sum(vapply(seeds, function(seed) {
    p <- withr::with_preserve_seed(convex_problem(seed, ...))
    result <- quietly(do.call(scrn, c(list(p$par, control = control), p[given])))
    expect_identical(result$convergence, 0L)
    expect_lt(result$value - p$least, 1e-7 * abs(p$least))
    calls_of(result)
  }, 0))
}

test_that("parameters that shrink towards zero are tried there", {
  helix <- function(x) {
    turn <- atan(x[2] / x[1]) / (2 * pi) + (x[1] < 0) / 2
    100 * ((x[3] - 10 * turn)^2 + (sqrt(x[1]^2 + x[2]^2) - 1)^2) + x[3]^2
  }
  for (start in c(-1, -10)) {
    result <- scrn(c(start, 0, 0), helix)
    expect_identical(result$convergence, 0L)
    expect_equal(result$par, c(1, 0, 0))
    expect_lt(calls_of(result), 800)
  }
})

test_that("sizes grow when the tests show them to be too small", {
  expect_lt(calls_in_units(c(10036, 10091, 10608, 10932), c("fn", "gr")), 1100)
})

test_that("a run that stalls far out tries zero", {
  expect_lt(calls_in_units(10790, c("fn", "gr", "hess")), 400)
})

test_that("a slow run tries zero even if it reaches its thirtieth iteration by a jump", {
  expect_lt(calls_in_units(c(10042, 10705), c("fn", "gr", "hess")), 700)
})

test_that("differences learn a parameter's size, from their steps or from a slope at zero", {
  expect_lt(calls_in_units(c(10161, 10425, 10453), "fn"), 4000)
  expect_lt(calls_in_units(c(10603, 10759, 10619), c("fn", "gr")), 600)
})

test_that("rejected secant steps call for a Hessian", {
  expect_lt(calls_in_units(c(10647, 10047), c("fn", "gr")), 700)
})

test_that("a start in limited memory notices units that matter", {
  expect_lt(calls_in_units(c(1, 7), c("fn", "gr"), p = 60, n = 400), 6000)
})

test_that("products by differences suit their step to each parameter's size", {
  by_products <- list(subproblem = "lanczos")
  expect_lt(calls_in_units(1:40, c("fn", "gr"), p = 8, control = by_products), 14000)
})

test_that("no trial point is more than some ten sizes away", {
  furthest <- 0
  fn <- function(x) {
    furthest <<- max(furthest, abs(x))
    sqrt(1 + (x - 2)^2)
  }
  result <- scrn(-3, fn, function(x) (x - 2) / sqrt(1 + (x - 2)^2),
    function(x) (1 + (x - 2)^2)^-1.5, control = list(eta = 1e10)
  )
  expect_equal(result$par, 2)
  expect_lt(furthest, 50)
})

test_that("a parameter whose size is an offset does not set the scale of the others", {
  fn <- function(x) (x[1] - 1e9)^2 + sqrt(1 + (x[2] - 30)^2) + sqrt(1 + (x[3] - 1e3)^2)
  gr <- function(x) c(2 * (x[1] - 1e9), (x[-1] - c(30, 1e3)) / sqrt(1 + (x[-1] - c(30, 1e3))^2))
  result <- scrn(c(1e9 + 1e3, 1, 1), fn, gr, method = "arc")
  expect_equal(result$par - c(1e9, 0, 0), c(0, 30, 1e3))
  expect_lt(result$iterations, 35)
})

test_that("an edge that curves down is followed where no values are scanned", {
  q <- matrix(c(-0.5, 2.6, 2.6, 1), 2)
  result <- scrn(numeric(2), function(x) sum(x * q %*% x) / 2, function(x) q %*% x, function(x) q,
    lower = 0, upper = 1, control = list(gtol = 1e-8)
  )
  expect_equal(result$par, c(1, 0))
})

test_that("a plateau that begins far from the point is searched to its far side", {
  squares <- function(b) {
    sum((Orange$circumference - b[1] / (1 + exp((b[2] - Orange$age) / b[3])))^2)
  }
  least <- deviance(nls(circumference ~ SSlogis(age, top, middle, spread), Orange))
  model <- deriv(~ (circumference - b1 / (1 + exp((b2 - age) / b3)))^2, c("b1", "b2", "b3"))
  gr <- function(b) {
    colSums(attr(eval(model, c(Orange, b1 = b[1], b2 = b[2], b3 = b[3])), "gradient"))
  }
  expect_equal(scrn(c(1, 1, 1), squares, gr)$value, least)
})

test_that("from values alone, stencils are spared where they would add nothing", {
  poisson_nll <- function(b) sum(exp(b) - (1 + seq_along(b)) * b) + sum(diff(b)^2)
  calls <- vapply(c(2, 4, 12), function(n) calls_of(scrn(log(seq_len(n) + 1.5), poisson_nll)), 0)
  expect_lt(calls[1], 34)
  expect_lt(calls[2], 66)
  expect_lt(calls[3], 265)
})

test_that("the eigenvalue that the tests found by products is not sought again", {
  curvature <- seq(1, 30, length.out = 600)
  result <- scrn(
    numeric(600), function(x) sum(curvature * (x - 1)^2) / 2, function(x) curvature * (x - 1)
  )
  expect_equal(result$min_eigenvalue, 1, tolerance = 0.05)
  expect_lt(result$counts[["gradient"]], 165)
})

test_that("a sampled Hessian is corrected along the step, and where it is blind", {
  withr::local_seed(1)
  x <- model.matrix(~ rnorm(4000) + factor(sample(15, 4000, TRUE, 0.7^(1:15))))
  y <- drop(x %*% rnorm(16)) + rt(4000, 2)
  loss <- oracle_losses$robust
  runs <- replicate(8, {
    result <- scrn(
      numeric(16), function(b) mean(loss$value(x %*% b, y, 1)),
      function(b) crossprod(x, loss$slope(x %*% b, y, 1)) / 4000,
      function(b, sample = 1:4000) {
        rows <- x[sample, ]
        crossprod(rows, rows * c(loss$bend(rows %*% b, y[sample], 1))) / length(sample)
      },
      sampler = scrn_sampler(4000, 800, grow = FALSE)
    )
    c(result$iterations, result$counts[["hessian"]])
  })
  expect_lt(mean(runs[1, ]), 21.5)
  expect_lt(mean(runs[2, ] / runs[1, ]), 1.6)
})

test_that("noise that hides a valley's slope, or the objective itself, is seldom a success", {
  is_success <- function(seed, level, weights) {
    withr::local_seed(seed)
    turn <- qr.Q(qr(matrix(rnorm(9), 3)))
    clean <- function(x) 1 + sum(weights * (sqrt(1 + (turn %*% (x - 3))^2) - 1))
    fn <- function(x) clean(x) * (1 + level * sin(1e9 * sum(x * 1:3)))
    result <- quietly(scrn(rnorm(3, 0, 5), fn))
    result$convergence == 0 && clean(result$par) - 1 > min(30 * level, 0.3)
  }
  expect_lte(sum(vapply(1:20, is_success, NA, 0.3, c(1, 0.1, 0.01))), 8)
  expect_lte(sum(vapply(1:60, is_success, NA, 1e-6, c(1, 0.3, 1e-4))), 14)
})

test_that("a model's steps grow gradually, and so do not land on a plateau", {
  x <- scale(as.matrix(infert[c("age", "parity", "induced", "spontaneous")]))
  for (size in 3:6) {
    start <- size * c(1, -1, 1, -1, -1)
    fit <- quietly(scrn_fit(x, infert$case, "sigmoid", lambda = 0, start = start))
    steps <- fit$trace$step_norm
    expect_lt(max(steps[-1] / pmax(utils::head(steps, -1), 2)), 3.3)
  }
})

test_that("a gradient within its rounding does not hide a gain", {
  solved <- vapply(1:12, function(seed) {
    withr::local_seed(seed)
    year <- 1950 + sort(runif(40, 0, 50))
    x <- outer(year, 0:3, "^")
    y <- drop(poly(year, 3) %*% rnorm(3, 0, 5)) + rnorm(40, 0, 0.3)
    result <- quietly(scrn(
      numeric(4), function(b) sum((x %*% b - y)^2), function(b) 2 * crossprod(x, x %*% b - y)
    ))
    result$value < (1 + 1e-5) * deviance(lm(y ~ poly(year, 3)))
  }, NA)
  expect_gte(sum(solved), 11)
})
