# The compiled sums over rows, against plain R.

kernel_levels <- function() 0:.Call(C_machine)$kernels

test_scaling <- function(p, family, kernels = 2L, center = NULL, multiplier = rep(1, p + 1)) {
  list(
    loss = as_family(family)$loss$kernel, scale = 0.7, center = center,
    multiplier = multiplier, machine = list(threads = 2L, kernels = kernels)
  )
}

test_that("every kernel gives each loss to a few ulp, at any z", {
  z <- c(0, 10^seq(-300, 2.8, length.out = 150), seq(0.01, 40, length.out = 150), 750, 1e5, 1e70)
  z <- c(z, -z)
  for (family in family_names) {
    for (y in c(0, 1)) {
      for (kernels in kernel_levels()) {
        scaling <- test_scaling(0, family, kernels)
        got <- vapply(z, function(at) {
          unlist(part_evaluate(new_part(matrix(0, 1, 0), y, NULL, NULL), scaling, at))
        }, numeric(3))
        for (k in 1:3) {
          expected <- oracle_losses[[family]][[k]](z, y, 0.7)
          # The second derivatives pass through zero, where only an absolute error makes sense.
          allowed <- 16 * .Machine$double.eps * (abs(expected) + (k == 3 & abs(z) < 3)) + 1e-300
          expect_true(all(abs(got[k, ] - expected) <= allowed))
        }
      }
    }
  }
  far <- part_evaluate(new_part(matrix(0, 1, 0), 0, NULL, NULL), test_scaling(0, "robust"), 1e300)
  expect_equal(unlist(far, use.names = FALSE), c(2 * log(1e300 / 0.7) - log(2), 0, 0))
})

test_that("every kernel and layout gives the sums of plain R", {
  withr::local_seed(1)
  for (shape in list(c(1, 1, 1), c(37, 3, 1), c(3001, 26, 0.7), c(700, 70, 0.05))) {
    d <- simulate_rows(shape[1], shape[2], density = shape[3])
    center <- rnorm(shape[2])
    multiplier <- runif(shape[2] + 1, 0.5, 2)
    b <- rnorm(shape[2] + 1) / 5
    u <- rnorm(shape[1]) * rbinom(shape[1], 1, 0.7)
    indicators <- t(t(d$x != 0) * seq_len(shape[2])) / shape[2]
    for (x in list(d$x, as_sparse(d$x), as_sparse(indicators))) {
      a <- cbind(1, sweep(as.matrix(x), 2, center)) %*% diag(multiplier)
      z <- drop(a %*% b) + d$offset
      part <- new_part(x, as.double(d$y), d$weights, d$offset)
      inner_u <- u[part$rows$compressed$order %||% TRUE]
      for (kernels in kernel_levels()) {
        scaling <- test_scaling(shape[2], "sigmoid", kernels, center, multiplier)
        terms <- lapply(oracle_losses$sigmoid, function(f) d$weights * f(z, d$y))
        got <- part_evaluate(part, scaling, b)
        part_begin(part, scaling, NULL)
        part$state[[1]] <- inner_u
        product <- part_step(part, list(operation = "product", argument = b, exact = TRUE))
        expect_equal(got$loss, sum(terms$value), tolerance = 1e-12)
        expect_equal(got$gradient, drop(crossprod(a, terms$slope)), tolerance = 1e-12)
        expect_equal(in_given_order(part, got$curvature), terms$bend, tolerance = 1e-12)
        expect_equal(in_given_order(part, part_predict(part, scaling, b)), z, tolerance = 1e-12)
        expect_equal(part_gram(part, scaling, inner_u), crossprod(a, a * u), tolerance = 1e-12)
        scaling$machine$fast_blas <- TRUE
        expect_equal(part_gram(part, scaling, inner_u), crossprod(a, a * u), tolerance = 1e-12)
        expect_equal(product, drop(crossprod(a, u * a %*% b)), tolerance = 1e-12)
      }
    }
  }
})

test_that("a sparse matrix of dummies and numbers is recoded, and gives the sums of plain R", {
  withr::local_seed(2)
  n <- 9000
  dummies <- do.call(cbind, lapply(c(2, 3, 7, 2, 2, 11, 3, 2, 2, 5, 2, 3), function(levels) {
    outer(sample(levels, n, TRUE, 1 / seq_len(levels)), seq_len(levels), "==") * runif(1, -2, 2)
  }))
  numbers <- cbind(rnorm(n), rnorm(n) * rbinom(n, 1, 0.6), 0, 3)
  in_order <- cbind(dummies[, 1:5], numbers, dummies[, -(1:5)])
  for (x in list(in_order, in_order[, c(seq(1, 48, 2), seq(2, 48, 2))], numbers[, 1:2])) {
    p <- ncol(x)
    y <- rnorm(n)
    u <- rnorm(n) * rbinom(n, 1, 0.7)
    b <- rnorm(p + 1)
    scaling <- test_scaling(p, gaussian, center = rnorm(p), multiplier = runif(p + 1, 0.5, 2))
    a <- cbind(1, sweep(x, 2, scaling$center)) %*% diag(scaling$multiplier)
    part <- new_part(as_sparse(x), y, NULL, NULL)
    expect_type(part$rows$compressed$recoded, "list")
    expect_equal(part_predict(part, scaling, b), drop(a %*% b), tolerance = 1e-12)
    scaling$scale <- 1
    expect_equal(
      part_loss(part, scaling, b)[-1], drop(crossprod(a, a %*% b - y)), tolerance = 1e-12
    )
    gram <- crossprod(a, a * u)
    expect_equal(part_gram(part, scaling, u), gram, tolerance = 1e-12)
    only <- c(1L, p)
    some <- part_gram(part, c(scaling, list(only = only)), u)
    expect_equal(some, gram[c(1, only + 1), c(1, only + 1)], tolerance = 1e-12)
    expect_equal(part_forms(part, scaling, gram), rowSums(a %*% gram * a), tolerance = 1e-10)
  }
  scattered <- as_sparse(matrix(rbinom(n * 100, 1, 0.03), n))
  expect_null(new_part(scattered, y, NULL, NULL)$rows$compressed$recoded)
})

test_that("every kernel sums the bisquare as plain R does", {
  r <- c(seq(-3, 3, length.out = 20), 1e200)
  rho <- 1 - (1 - pmin((r / (0.9 * 1.547645))^2, 1))^3
  for (kernels in kernel_levels()) {
    for (weights in list(NULL, 1:21 / 7)) {
      got <- .Call(C_bisquare_sum, r, list(weights = weights, scale = 0.9), list(kernels = kernels))
      expect_equal(got[1], sum(rho * (weights %||% 1)), tolerance = 1e-14)
    }
  }
})

test_that("gradients and Hessians match numerical derivatives", {
  for (family in family_names) {
    d <- simulate_rows(50, 3, family)
    part <- new_part(d$x, as.double(d$y), d$weights, d$offset)
    scaling <- test_scaling(3, family)
    b <- c(0.3, -1, 0.5, 2)
    sums <- central_differences(function(b) part_loss(part, scaling, b), b)
    expect_equal(part_loss(part, scaling, b)[-1], sums[1, ], tolerance = 1e-7)
    information <- part_information(part, scaling, b, as_family(family))
    expect_equal(information$hessian, sums[-1, ], tolerance = 1e-7)
  }
})

test_that("samples are unbiased and of the right size, with weights, uniformly or by importance", {
  for (shape in list(c(60, 3), c(21000, 200))) { # the second is sampled in runs of rows
    d <- simulate_rows(shape[1], shape[2], "robust")
    part <- new_part(d$x, d$y, d$weights, NULL)
    scaling <- test_scaling(shape[2], "robust")
    at <- function(b) part_evaluate(part, scaling, rep(b, shape[2] + 1))$curvature
    previous <- at(0.05)
    target <- at(0.01) - 0.6 * previous
    a <- cbind(1, d$x[, 1])
    hessian <- function(u) c(crossprod(a, a * u), sum(u[1:30]), sum(utils::tail(u, 30)))
    for (leverage in list(NULL, rep(1, shape[2]))) {
      part_begin(part, scaling, leverage)
      part$state[[1]] <- at(0.01)
      draws <- vapply(1:1500, function(seed) {
        part$state[[2]] <- previous + 0
        part_step(part, list(operation = "reweight", argument = c(0, 1, -0.6, 0.25), seed = seed))
        c(mean(part$state[[2]] != 0), hessian(part$state[[2]]))
      }, numeric(7))
      error <- (rowMeans(draws[-1, ]) - hessian(target)) / apply(draws[-1, ], 1, sd) * sqrt(1500)
      expect_lt(max(abs(error)), 4)
      expect_equal(mean(draws[1, ]), 0.25, tolerance = if (is.null(leverage)) 1e-12 else 0.2)
    }
  }
})
