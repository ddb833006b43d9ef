# The paper's recursion, to the letter.
transcribe <- function(x, gr, hess, samples, method, eta, theta) {
  m <- 0
  previous <- x
  iterates <- NULL
  for (k in seq_along(samples) - 1) {
    weight <- if (k == 0) 1 else theta(k - 1)
    now <- hess(x, samples[[k + 1]])
    m <- if (method == "pm") {
      (1 - weight) * m + weight * now
    } else {
      (1 - weight) * (m - hess(previous, samples[[k + 1]])) + now
    }
    previous <- x
    x <- x + plain_cubic_step(gr(x), m, eta(k))
    iterates <- rbind(iterates, x, deparse.level = 0)
  }
  iterates
}

finite_sum <- function(p = 15) {
  d <- simulate_rows(200, p, "robust")
  loss <- oracle_losses$robust
  list(
    fn = function(b) mean(loss$value(d$x %*% b, d$y, 1)),
    gr = function(b) drop(crossprod(d$x, loss$slope(d$x %*% b, d$y, 1))) / 200,
    hess = function(b, sample) {
      x <- d$x[sample, ]
      crossprod(x, x * c(loss$bend(x %*% b, d$y[sample], 1))) / length(sample)
    }
  )
}

replay <- function(samples) {
  drawn <- 0
  function() samples[[drawn <<- drawn + 1]]
}

recorder <- function() {
  seen <- NULL
  function(state) if (missing(state)) seen else seen <<- rbind(seen, state$par)
}

test_that("without adaptation the iterates are the paper's, in every representation", {
  withr::local_seed(1)
  problem <- finite_sum()
  samples <- replicate(12, sample(200, 60), simplify = FALSE)
  eta <- function(k) 0.5 + k / 10
  theta <- function(k) 0.7 / (1 + k / 5)
  forms <- list(
    list(hess = problem$hess, subproblem = "exact"),
    list(hess = problem$hess, subproblem = "lanczos"),
    list(hess = function(b, sample) as_sparse(problem$hess(b, sample)), subproblem = "auto"),
    list(hessvec = function(b, v, sample) problem$hess(b, sample) %*% v, subproblem = "lanczos")
  )
  for (method in c("pm", "rm")) {
    expected <- transcribe(rep(1, 15), problem$gr, problem$hess, samples, method, eta, theta)
    for (form in forms) {
      record <- recorder()
      result <- scrn(rep(1, 15), NULL, problem$gr, form[["hess"]],
        hessvec = form$hessvec, sampler = replay(samples), method = method,
        control = list(
          adaptive = FALSE, maxit = 12, eta = eta, theta = theta, callback = record,
          subproblem = form$subproblem
        )
      )
      expect_equal(record(), expected, tolerance = 1e-9)
      expect_identical(result$convergence, 1L)
      expect_equal(result$trace$eta, eta(0:11))
    }
  }
})

test_that("the models follow the recursion on the rows that they draw, penalty included", {
  eta <- function(k) 0.5 + k / 10
  theta <- function(k) 0.4 / (1 + k / 5)
  forms <- list(exact = identity, lanczos = identity, auto = as_sparse)
  for (family in family_names) {
    d <- simulate_rows(120, 4, family, density = 0.7)
    withr::local_seed(1)
    samples <- replicate(8, .Call(C_uniform_sample, rep(1, 120), 0.1, NULL) > 0, simplify = FALSE)
    expect_identical(vapply(samples, sum, 0L), rep(12L, 8))
    iterates <- list()
    for (method in c("pm", "rm")) {
      for (form in names(forms)) {
        record <- recorder()
        set.seed(1)
        fit <- quietly(plain(scrn_fit, forms[[form]](d$x), d$y,
          family = family, lambda = 0.01, gamma = 2, standardize = FALSE, start = rep(0.5, 5),
          method = method, control = list(
            adaptive = FALSE, maxit = 8, eta = eta, theta = theta, hessian_fraction = 0.1,
            subproblem = form, callback = record
          )
        ))
        sampled <- function(b, rows) oracle_for(fit, d$x[rows, ], d$y[rows])$hess(b)
        iterates[[method]] <- transcribe(
          rep(0.5, 5), oracle_for(fit, d$x, d$y)$gr, sampled, samples, method, eta, theta
        )
        expect_equal(unname(record()), iterates[[method]], tolerance = 1e-9)
      }
    }
    # The correction of Algorithm 2 is far above that tolerance.
    expect_gt(max(abs(iterates$pm - iterates$rm)), 0.01)
  }
})

test_that("sampled Hessians converge with no tuning, one sample to an iteration", {
  withr::local_seed(2)
  problem <- finite_sum(5)
  expected <- nlminb(numeric(5), problem$fn, problem$gr, function(b) problem$hess(b, 1:200))$par
  product <- function(b, v, sample) problem$hess(b, sample) %*% v
  for (method in c("pm", "rm")) {
    for (dense in c(TRUE, FALSE)) {
      draws <- 0
      result <- scrn(numeric(5), problem$fn, problem$gr, if (dense) problem$hess,
        hessvec = if (!dense) product, method = method,
        sampler = function() {
          draws <<- draws + 1
          sample(200, 30)
        },
        control = list(subproblem = if (dense) "auto" else "lanczos")
      )
      expect_identical(result$convergence, 0L)
      expect_equal(result$par, expected, tolerance = 1e-6)
      expect_lte(draws, result$iterations + 1)
      exact <- smallest_eigenvalue(problem$hess(result$par, 1:200))
      expect_equal(result$min_eigenvalue, exact, tolerance = 1e-5)
    }
  }
})

test_that("a misleading sample cannot certify a saddle", {
  result <- scrn(c(0, 0), function(x) x[1]^2 + (x[2]^2 - 1)^2,
    function(x) c(2 * x[1], 4 * x[2] * (x[2]^2 - 1)), function(x, sample) diag(c(2, 8)),
    sampler = function() quote(stop("a sample is never evaluated"))
  )
  expect_equal(abs(result$par), c(0, 1), tolerance = 1e-6)
})

test_that("an inexact gradient gets its allowance, which counts against gtol", {
  withr::local_seed(3)
  seen <- NULL
  gr <- function(x, delta) {
    seen <<- c(seen, delta)
    x - 1 + delta * runif(2, -0.5, 0.5)
  }
  run <- function(...) {
    scrn(c(3, 4), function(x) sum((x - 1)^2) / 2, gr, function(x) diag(2), control = list(...))
  }
  run(adaptive = FALSE, maxit = 3, delta = function(k) 2^-k)
  expect_equal(seen, 2^-(0:3))
  expect_identical(run(delta = 0.1, gtol = 0.05, maxit = 50)$convergence, 1L)
  result <- run(delta = function(k) 2^-k, gtol = 1e-6)
  expect_identical(result$convergence, 0L)
  expect_lte(sqrt(sum((result$par - 1)^2)), 1e-6)
})

test_that("the random output is uniform over the iterates", {
  withr::local_seed(4)
  chosen <- replicate(300, {
    record <- recorder()
    result <- scrn(5, function(x) x^2, function(x) 2 * x, function(x) 2, control = list(
      adaptive = FALSE, eta = 0.01, maxit = 3, output = "random", callback = record
    ))
    stopifnot(result$value == result$par^2, result$gradient == 2 * result$par)
    match(result$par, record())
  })
  expect_gt(chisq.test(table(factor(chosen, 1:3)))$p.value, 0.001)
})

test_that("SCRN-M's gradient estimate is exact on a noiseless quadratic", {
  h <- matrix(c(3, 1, 1, 2), 2)
  asked <- NULL
  gr <- function(x, sample = NULL) {
    if (!is.null(sample)) asked <<- rbind(asked, x, deparse.level = 0)
    drop(h %*% x) - 1
  }
  record <- recorder()
  scrn(c(4, -3), NULL, gr, function(x, sample) h,
    sampler = function() 1, method = "scrn_m",
    control = list(maxit = 6, eta = 0.1, gradient_theta = 0.25, callback = record)
  )
  expected <- transcribe(c(4, -3), gr, function(...) h, 1:6, "pm", function(k) 0.1, function(k) 1)
  expect_equal(record(), expected, tolerance = 1e-10)
  expect_equal(asked[3, ], expected[2, ] + 3 * (expected[2, ] - expected[1, ]))
})

test_that("SpaRSA takes Barzilai-Borwein steps under a nonmonotone test, and admits a saddle", {
  d <- c(1, 2, 5)
  record <- recorder()
  scrn(c(1, 1, 1), function(x) sum(d * x^2) / 2, function(x) d * x,
    method = "sparsa", control = list(maxit = 2, eta = 0.1, callback = record)
  )
  first <- 1 - 0.1 * d
  expect_equal(record(), rbind(first, first * (1 - d * sum(d^2) / sum(d^3)), deparse.level = 0))

  result <- scrn(c(-1.2, 1), rosenbrock$fn, rosenbrock$gr, method = "sparsa")
  values <- c(result$start_value, result$trace$value)
  expect_equal(result$par, c(1, 1), tolerance = 1e-6)
  expect_true(any(diff(values) > 0))
  expect_true(all(vapply(seq_along(values)[-1], function(k) {
    values[k] <= max(values[max(1, k - 6):(k - 1)])
  }, NA)))
  expect_identical(scrn(c(0, 0), function(x) x[1]^2 - x[2]^2, method = "sparsa")$convergence, 2L)
})

test_that("the baselines fit the models", {
  d <- simulate_rows(400, 4)
  expected <- unname(coef(glm(d$y ~ d$x, binomial)))
  fit <- function(...) unname(coef(quietly(scrn_fit(d$x, d$y, lambda = 0, ...))))
  expect_equal(fit(method = "sparsa"), expected, tolerance = 1e-6)
  expect_equal(
    fit(method = "scrn_m", control = list(hessian_fraction = 1)), expected, tolerance = 1e-6
  )
  withr::local_seed(1)
  noisy <- fit(method = "scrn_m", control = list(eta = 1e-4, gradient_theta = 0.1))
  expect_equal(noisy, expected, tolerance = 0.2)
})
