expect_global_minimiser <- function(g, h, eta, method) {
  result <- cubic_solve(g, h, eta, method)
  s <- result$step
  mu <- result$multiplier
  length <- sqrt(sum(s^2))
  size <- max(abs(eigen(h, TRUE, TRUE)$values)) + mu
  expect_lte(sqrt(sum((h %*% s + mu * s + g)^2)), 1e-10 * (size * length + sqrt(sum(g^2))))
  expect_lte(abs(mu - length / (2 * eta)), 1e-8 * mu)
  expect_gte(smallest_eigenvalue(h) + mu, -1e-10 * size)
  value <- sum(g * s) + sum(s * h %*% s) / 2 + length^3 / (6 * eta)
  expect_lte(abs(result$value - value), 1e-9 * (abs(value) + size * length^2))
}

test_that("steps satisfy the global optimality conditions in every case", {
  withr::local_seed(1)
  for (n in c(1, 2, 7, 13, 40)) {
    q <- qr.Q(qr(matrix(rnorm(n^2), n)))
    spectra <- list(
      definite = sort(runif(n, 0.1, 5)), indefinite = sort(rnorm(n)) - 1, zero = numeric(n),
      singular = c(0, 0, runif(n))[1:n], repeated = c(-2, -2, runif(n))[1:n],
      graded = 10^seq(-8, 4, length.out = n)
    )
    for (values in spectra) {
      h <- q %*% (values * t(q))
      h <- (h + t(h)) / 2
      lowest <- values == values[1]
      for (hidden in c(1, 1e-5, 1e-11, 0, NA)) {
        g <- if (is.na(hidden)) numeric(n) else drop(q %*% (rnorm(n) * ifelse(lowest, hidden, 1)))
        etas <- rep(10^c(-12, -3, 0, 3, 12), each = 2)
        Map(expect_global_minimiser, list(g), list(h), etas, c("exact", "lanczos"))
      }
    }
  }
})

test_that("one dimension and the hard case have their closed forms", {
  expect_equal(cubic_solve(3, 2, 0.5)$step, -1) # the root of 3 + 2 s - s^2
  hard <- cubic_solve(c(0, 3), diag(c(-1, 2)), 1)
  expect_equal(c(abs(hard$step[1]), hard$step[2], hard$multiplier), c(sqrt(3), -1, 1))
})

test_that("matrices, sparse matrices and functions give the same step", {
  withr::local_seed(2)
  h <- crossprod(matrix(rnorm(900), 30)) - 10 * diag(30)
  g <- setNames(rnorm(30), paste0("p", 1:30))
  expected <- setNames(plain_cubic_step(g, h, 0.3), names(g))
  for (given in list(h, Matrix::Matrix(h), Matrix::Matrix(h, sparse = TRUE), function(v) h %*% v)) {
    for (method in c("auto", "exact", "lanczos")) {
      expect_equal(cubic_solve(g, given, 0.3, method)$step, expected, tolerance = 1e-9)
    }
  }
})

test_that("Lanczos finds hidden curvature, and regenerates the vectors that it cannot store", {
  n <- 200000
  d <- c(-0.5, seq(-0.45, 6, length.out = n - 1))
  g <- c(0, rep(1e-4, n - 1))
  products <- 0
  result <- cubic_solve(g, function(v) {
    products <<- products + 1
    d * v
  }, 10)
  expect_gt(products, 200)
  expect_equal(result$multiplier, 0.5)
  expect_equal(result$step[-1], -g[-1] / (d[-1] + 0.5), tolerance = 1e-8)
  expect_equal(sqrt(sum(result$step^2)), 10)
})

test_that("bad input is named", {
  expect_refused(cubic_solve(c(1, NA), diag(2), 1), "g")
  expect_refused(cubic_solve(1:2, diag(3), 1), "H", "2 x 2")
  expect_refused(cubic_solve(1:2, diag(c(1, Inf)), 1), "H", "finite")
  expect_refused(cubic_solve(1:2, matrix(1:4, 2), 1), "H", "not symmetric")
  expect_refused(cubic_solve(1:2, as_sparse(matrix(1:4, 2)), 1), "H", "not symmetric")
  expect_refused(cubic_solve(1:2, function(v) 1, 1), "H(v)", "length 2")
  expect_refused(cubic_solve(1:2, diag(2), 0), "eta")
  expect_refused(cubic_solve(numeric(1e5), identity, 1, "exact"), "method", "lanczos", "size")
})
