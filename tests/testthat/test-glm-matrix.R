test_that("fits are minima of the stated objective, and report it in the user's units", {
  cases <- expand.grid(
    family = family_names, penalty = c("bounded", "ridge"), intercept = c(TRUE, FALSE),
    standardize = c(TRUE, FALSE), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    d <- simulate_rows(300, 5, cases$family[i], density = 0.6, seed = i)
    x <- d$x %*% diag(c(1, 10, 0.1, 1, 3))
    fits <- lapply(list(x, as_sparse(x)), function(x) {
      do.call(plain, c(list(scrn_fit, x, d$y), cases[i, ], list(
        lambda = 0.003, penalty_factor = c(0, 1, 2, 1, 1), weights = d$weights, offset = d$offset
      )))
    })
    fit <- fits[[1]]
    oracle <- oracle_for(fit, x, d$y, d$weights, d$offset)
    expect_true(fit$converged)
    expect_equal(fit$value, oracle$fn(coef(fit)), tolerance = 1e-12)
    expect_lt(max(abs(oracle$gr(coef(fit)))), 1e-9)
    expect_equal(fit$min_eigenvalue, smallest_eigenvalue(oracle$hess(coef(fit))), tolerance = 1e-7)
    expect_equal(coef(fits[[2]]), coef(fit), tolerance = 1e-7)
  }
})

test_that("an unfinished fit still tells the truth", {
  d <- simulate_rows(20000, 30)
  withr::local_seed(1)
  expect_warning(
    fit <- scrn_fit(d$x * 3 + 1, d$y, control = list(maxit = 2)), "maxit",
    class = "scrn_warning_convergence"
  )
  oracle <- oracle_for(fit, d$x * 3 + 1, d$y)
  expect_identical(c(fit$converged, fit$iterations), c(0L, 2L))
  expect_equal(fit$gradient_norm, sqrt(sum(oracle$gr(coef(fit))^2)))
  expect_equal(fit$min_eigenvalue, smallest_eigenvalue(oracle$hess(coef(fit))))
  halted <- quietly(scrn_fit(d$x, d$y, control = list(callback = function(state) TRUE)))
  expect_identical(c(halted$convergence, halted$iterations), c(5L, 1L))
  expect_equal(halted$value, oracle_for(halted, d$x, d$y)$fn(coef(halted)))
})

test_that("sampled fits reach the minimum, whatever the method and the sample", {
  withr::local_seed(1)
  for (family in family_names) {
    d <- simulate_rows(8000, 25, family)
    fit <- function(...) quietly(scrn_fit(d$x, d$y, family, 0, weights = d$weights, ...))
    exact <- fit(method = "arc")
    for (method in c("rm", "pm")) {
      for (fraction in list(NULL, 0.05)) {
        sampled <- fit(method = method, control = list(hessian_fraction = fraction))
        expect_lt(min(sampled$trace$sample_fraction), 0.4)
        expect_true(sampled$converged)
        expect_equal(coef(sampled), coef(exact), tolerance = 1e-6)
        expect_equal(sampled$min_eigenvalue, exact$min_eigenvalue, tolerance = 1e-5)
      }
    }
  }
})

test_that("wide data is fitted without a p x p matrix, for every family and penalty", {
  withr::local_seed(1)
  for (family in family_names) {
    d <- simulate_rows(150, 450, family, density = 0.05)
    for (penalty in c("ridge", "bounded")) {
      for (fraction in list(NULL, 0.6)) {
        fit <- quietly(scrn_fit(as_sparse(d$x), d$y, family,
          lambda = 0.02, gamma = 1, penalty = penalty, standardize = FALSE,
          control = list(hessian_fraction = fraction)
        ))
        oracle <- oracle_for(fit, d$x, d$y)
        expect_true(fit$converged)
        expect_lt(max(abs(oracle$gr(coef(fit)))), 1e-7)
        expect_equal(
          fit$min_eigenvalue, smallest_eigenvalue(oracle$hess(coef(fit))), tolerance = 1e-4
        )
      }
    }
  }
  x <- Matrix::rsparsematrix(100, 300000, nnz = 5000)
  fit <- scrn_fit(x, rep(0:1, 50), penalty = "ridge", standardize = FALSE, intercept = FALSE)
  expect_identical(c(fit$converged, fit$min_eigenvalue), c(1, 0.002))
  expect_refused(
    scrn_fit(x, rep(0:1, 50), control = list(subproblem = "exact")), "subproblem", "lanczos", "size"
  )
  expect_refused(vcov(fit), "object", kind = "size")
})

test_that("rows and columns can be repeated, reordered and rescaled", {
  withr::local_seed(1)
  for (family in family_names) {
    d <- simulate_rows(400, 4, family)
    fit <- function(x, y, ...) unname(coef(scrn_fit(x, y, family, lambda = 0.002, ...)))
    expected <- fit(d$x, d$y)
    order <- sample(400)
    units <- c(1e-8, 1, -1e3, 1e10)
    expect_equal(fit(d$x[order, ], d$y[order]), expected, tolerance = 1e-7)
    expect_equal(fit(d$x %*% diag(units), d$y) * c(1, units), expected, tolerance = 1e-7)
    expect_equal(fit(d$x + 1e7, d$y)[-1], expected[-1], tolerance = 1e-6)
    expect_equal(quietly(fit(d$x, d$y, weights = rep(1e-9, 400))), expected, tolerance = 1e-7)
    times <- sample(0:3, 400, replace = TRUE)
    copies <- rep(1:400, times)
    expect_equal(fit(d$x, d$y, weights = times), fit(d$x[copies, ], d$y[copies]), tolerance = 1e-7)
  }
})

test_that("a seed reproduces a run on any number of threads, and only sampling uses it", {
  d <- simulate_rows(30000, 20, density = 0.5)
  for (x in list(d$x, as_sparse(d$x))) {
    runs <- lapply(1:2, function(threads) {
      withr::local_seed(1)
      fit <- scrn_fit(x, d$y, lambda = 1e-3, control = list(threads = threads))
      fit[c("coefficients", "trace", "min_eigenvalue")]
    })
    expect_identical(runs[[1]], runs[[2]])
    expect_lt(min(runs[[1]]$trace$sample_fraction), 1)
  }
  withr::local_seed(1)
  before <- .Random.seed
  scrn_fit(d$x, d$y, binomial, method = "arc", control = list(subproblem = "lanczos"))
  scrn_fit(stack.x, stack.loss, "robust")
  scrn(c(0, 0), function(x) prod(x) + sum(x^4), control = list(subproblem = "lanczos"))
  expect_identical(.Random.seed, before)
})

test_that("every kernel gives the same fit", {
  d <- simulate_rows(500, 40)
  expected <- unname(coef(glm(d$y ~ d$x, binomial, control = list(epsilon = 1e-14))))
  for (kernels in kernel_names) {
    withr::local_options(scrn.kernels = kernels)
    expect_equal(unname(coef(scrn_fit(d$x, d$y, lambda = 0))), expected, tolerance = 1e-9)
  }
})

test_that("any matrix class serves, and the caller's objects stay as they were", {
  d <- simulate_rows(100, 3, density = 0.5)
  flags <- d$x > 0
  expected <- unname(coef(scrn_fit(flags + 0, d$y)))
  sparse <- as_sparse(flags + 0)
  forms <- list(
    flags, flags + 0L, as.data.frame(flags), Matrix::Matrix(flags + 0, sparse = FALSE), sparse,
    methods::as(sparse, "TsparseMatrix"), methods::as(sparse, "RsparseMatrix"),
    methods::as(sparse, "nMatrix")
  )
  for (x in forms) expect_equal(unname(coef(scrn_fit(x, d$y))), expected)
  given <- list(x = d$x, y = d$y + 0, weights = d$weights, offset = d$offset, start = rep(0.1, 4))
  for (x in list(d$x, sparse)) {
    given$x <- x
    before <- serialize(given, NULL)
    do.call(scrn_fit, given)
    expect_identical(serialize(given, NULL), before)
  }
})

test_that("bad input is named", {
  x <- cbind(a = c(1, 2, 3, 5), b = c(0, 1, 0, 2))
  y <- c(0, 1, 1, 0)
  for (bad in c(NA, NaN, Inf)) {
    expect_refused(scrn_fit(replace(x, 7, bad), y), "x", "row 3 of column b")
    expect_refused(
      scrn_fit(as_sparse(replace(x, 7, bad)), y, weights = c(1, 1, 0, 1)), "x", "row 3 of column b"
    )
    expect_refused(scrn_fit(x, replace(y, 2, bad)), "y", "element 2")
    expect_refused(scrn_fit(x, y, weights = replace(y, 2, bad)), "weights")
    expect_refused(scrn_fit(x, y, offset = replace(y, 2, bad)), "offset")
  }
  expect_refused(scrn_fit(x * 1e200, y), "x", "rescale")
  expect_refused(scrn_fit(x * 1e-200, y), "x", "rescale")
  expect_refused(scrn_fit(x[0, ], y[0]), "x", "no rows")
  expect_refused(scrn_fit(x[, 0], y, intercept = FALSE), "x", "no columns")
  expect_refused(scrn_fit(matrix("1", 4, 2), y), "x")
  expect_refused(scrn_fit(x), "y")
  expect_refused(scrn_fit(x, y[-1]), "y", "length 4")
  for (one in list(0, 1, -1, "a")) expect_refused(scrn_fit(x, rep(one, 4)), "y", "one class")
  expect_refused(scrn_fit(x, y, weights = y), "y", "one class")
  expect_refused(scrn_fit(x, 1:4), "y", "two distinct")
  expect_refused(scrn_fit(x, y, weights = c(1, -1, 1, 1)), "weights", "negative")
  expect_refused(scrn_fit(x, y, weights = 0 * y), "weights", "zero")
  expect_refused(scrn_fit(x, y, lambda = -1), "lambda")
  expect_refused(scrn_fit(x, y, gamma = 0), "gamma")
  expect_refused(scrn_fit(x, y, penalty = "bridge"), "penalty")
  expect_refused(scrn_fit(x, y, penalty_factor = 1:3), "penalty_factor")
  expect_refused(scrn_fit(x, y, scale = 2), "scale")
  expect_refused(scrn_fit(x, y, start = 1:2), "start", "length 3")
})

test_that("a sparse matrix with broken slots is an error", {
  sound <- as_sparse(cbind(c(1, 2, 0, 5), c(0, 1, 0, 2)))
  damage <- list(
    i = c(0L, 1L, 9L, 1L, 3L), i = c(0L, -1L, 3L, 1L, 3L), i = c(1L, 0L, 3L, 1L, 3L), i = 0L,
    i = c(0L, NA, 3L, 1L, 3L), p = c(0L, 9L, 5L), p = c(1L, 3L, 5L), p = c(0L, 3L, 99L), p = 0L,
    x = 1, x = 1:5, Dim = c(4L, 7L), Dim = c(2L, 2L), Dim = c(-4L, 2L), Dim = 4L
  )
  for (k in seq_along(damage)) {
    x <- sound
    attr(x, names(damage)[k]) <- damage[[k]]
    expect_refused(scrn_fit(x, c(0, 1, 1, 0)), "x", "malformed")
  }
  triplets <- methods::as(sound, "TsparseMatrix")
  triplets@j[1] <- 99L
  expect_refused(scrn_fit(triplets, c(0, 1, 1, 0)), "x", "malformed")
})

test_that("a start where the curvature has underflowed is left", {
  for (far in c(720, 1058)) {
    fit <- scrn_glm(c(0, 1, 1, 1) ~ offset(c(0, 0, far, far)), family = binomial)
    expect_equal(unname(coef(fit)), 0, tolerance = 1e-9)
  }
})

test_that("a small plain fit reports every problem", {
  x <- cbind(a = 1:10, b = c(2, 1, 4, 3, 7, 5, 9, 6, 8, 0))
  y <- c(0, 1, 0, 0, 1, 1, 0, 1, 0, 1)
  expect_warning(scrn_fit(x, x[, 1] > 5, binomial), class = "scrn_warning_separation")
  for (extra in list(2 * x[, 1], 1)) {
    expect_warning(scrn_fit(cbind(x, extra), y, binomial), class = "scrn_warning_identification")
  }
  expect_refused(scrn_fit(replace(x, 3, NA), y, binomial), "x", "row 3")
  expect_refused(scrn_fit(x, 0 * y, binomial), "y", "one class")
  expect_refused(scrn_fit(x, y[-1], binomial), "y", "length")
})
