test_that("a value that is not finite rejects the step, and gets no call for derivatives", {
  for (bad in list(NaN, NA, Inf, -Inf)) {
    rejected <- 0
    fn <- function(x) {
      rejected <<- rejected + (x <= 0)
      if (x > 0) x - 1e-3 * log(x) else bad
    }
    result <- scrn(
      10, fn, function(x) if (x > 0) 1 - 1e-3 / x else stop("no"), function(x) 1e-3 / x^2
    )
    expect_gt(rejected, 0)
    expect_identical(result$convergence, 0L)
    expect_equal(result$par, 1e-3)
    expect_equal(scrn(10, fn)$par, 1e-3, tolerance = 1e-6)
  }
})

test_that("derivatives that are not finite are an error at the start, and a stop later", {
  square <- function(x) sum(x^2)
  expect_refused(scrn(1, function(x) NaN), "fn", "start", "closure")
  expect_refused(scrn(1, square, function(x) NA), "gr", "start", "closure")
  expect_refused(scrn(1, square, function(x) 2 * x, function(x) Inf), "hess", "start", "closure")
  expect_refused(
    scrn(rep(1, 99), square, hessvec = function(x, v) v / 0), "hessvec", "start", "closure"
  )
  for (broken in c("gr", "hess")) {
    best <- Inf
    problem <- rosenbrock[1:3]
    problem$fn <- function(x) {
      best <<- min(best, rosenbrock$fn(x))
      rosenbrock$fn(x)
    }
    problem[[broken]] <- function(x) rosenbrock[[broken]](x) * if (x[1] > 0) NaN else 1
    result <- do.call(scrn, c(list(c(-1.2, 1)), problem))
    expect_identical(result$convergence, 6L)
    expect_identical(c(result$value, rosenbrock$fn(result$par)), c(best, best))
  }
})

test_that("results of the wrong kind are named", {
  square <- function(x) sum(x^2)
  slope <- function(x) 2 * x
  expect_refused(scrn(1:2, function(x) x), "fn", "1 number", "closure")
  expect_refused(scrn(1:2, function(x) "1"), "fn", kind = "closure")
  expect_refused(scrn(1:2, function(x) NULL), "fn", "NULL", "closure")
  expect_refused(scrn(1:2, square, function(x) 1), "gr", "2 numbers", "closure")
  expect_refused(scrn(1:2, square, slope, function(x) diag(3)), "hess", "2 x 2", "closure")
  expect_refused(scrn(1:2, square, slope, function(x) 1:4), "hess", "2 x 2", "closure")
  lopsided <- matrix(c(2, 0, 1, 2), 2)
  expect_refused(scrn(1:2, square, slope, function(x) lopsided), "hess", "\\[1, 2\\]", "closure")
  expect_refused(
    scrn(1:2, square, slope, function(x) as_sparse(lopsided)), "hess", "symmetric", "closure"
  )
  forms <- list(
    matrix(c(2, 1e-13, 0, 2), 2), matrix(c(2L, 0L, 0L, 2L), 2), Matrix::Diagonal(2, 2),
    Matrix::Matrix(diag(2, 2), sparse = FALSE, doDiag = FALSE), array(diag(2, 2), c(1, 2, 2))
  )
  for (h in forms) {
    expect_equal(expect_silent(scrn(1:2, square, slope, function(x) h))$par, c(0, 0))
  }
})

test_that("bad arguments are named", {
  square <- function(x) sum(x^2)
  expect_refused(scrn(c(1, NA), square), "par", "element 2")
  expect_refused(scrn(numeric(), square), "par")
  expect_refused(scrn(1), "fn")
  expect_refused(scrn(1, 2), "fn", "function")
  expect_refused(scrn(1, square, method = "newton"), "method")
  expect_refused(scrn(1:3, square, lower = 1:2), "lower", "length 3")
  expect_refused(scrn(1, square, lower = 2, upper = 1), "lower", "exceed")
  expect_refused(scrn(1, square, upper = NA), "upper")
  expect_refused(scrn(1, square, sampler = function() 1), "sampler")
  expect_refused(scrn(1, square, hess = function(x) 2, sampler = function() 1), "hess", "sample")
  expect_refused(scrn(numeric(1e5), square, hessian = TRUE), "hessian", kind = "size")
  expect_identical(conditionCall(expect_error(scrn(NA, square))), quote(scrn(NA, square)))
})

test_that("closures may keep their arguments, signal, draw random numbers and call scrn()", {
  kept <- list()
  copies <- list()
  scrn(c(a = -1.2, b = 1), function(x) {
    kept[[length(kept) + 1]] <<- x
    copies[[length(copies) + 1]] <<- x + 0
    rosenbrock$fn(x)
  })
  expect_identical(kept, copies)
  expect_identical(unique(lapply(kept, names)), list(c("a", "b")))

  expect_error(scrn(1, function(x) stop(errorCondition("mine", class = "mine"))), class = "mine")
  expect_warning(scrn(1, gr = function(x) {
    if (x == 1) warning("mine")
    x
  }), "mine")
  drawn <- NULL
  withr::with_seed(1, scrn(1, function(x) {
    drawn <<- c(drawn, runif(1))
    x^2
  }))
  expect_identical(drawn, withr::with_seed(1, runif(length(drawn))))
  profile <- function(a) scrn(0, function(b) (b - a)^2 + (a - 2)^2 + 1)$value
  expect_equal(scrn(0, profile)$par, 2, tolerance = 1e-6)
})

test_that("the counts are the calls", {
  calls <- c("function" = 0L, gradient = 0L, hessian = 0L)
  counted <- lapply(1:3, function(k) {
    function(x) {
      calls[k] <<- calls[k] + 1L
      rosenbrock[[k]](x)
    }
  })
  expect_identical(scrn(c(-1.2, 1), counted[[1]], counted[[2]], counted[[3]])$counts, calls)
})
