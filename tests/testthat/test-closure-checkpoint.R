valley <- list(
  fn = rosenbrock$fn, gr = rosenbrock$gr, sampler = function() rnorm(1, 0, 5),
  hess = function(x, sample = 0) rosenbrock$hess(x) + diag(sample, length(x)),
  hessvec = function(x, v, sample = 0) rosenbrock$hessvec(x, v) + sample * v
)
noisy_valley <- list(
  gr = function(x, delta) rosenbrock$gr(x) + rnorm(length(x)) * delta / 2, sampler = valley$sampler,
  hess = function(x, sample) valley$hess(x, sample)
)
schedules <- list(
  adaptive = FALSE, eta = function(k) 1e-3 * (k + 1), theta = function(k) (k + 2)^-0.5, gtol = 0
)

test_that("five steps and five more are ten, through a saved result or a checkpoint", {
  sparse <- function(x, sample = 0) as_sparse(valley$hess(x, sample))
  cases <- list(
    list(valley[c("fn", "gr", "hess", "sampler")], schedules),
    list(valley[c("gr", "hessvec", "sampler")], c(schedules, subproblem = "lanczos")),
    list(c(valley[c("gr", "sampler")], hess = sparse), schedules),
    list(noisy_valley, c(schedules, delta = function(k) 1 / (k + 1))),
    list(noisy_valley, list()),
    list(valley[c("fn", "gr", "hess", "sampler")], list()),
    list(valley[c("fn", "gr", "hess")], list())
  )
  file <- withr::local_tempfile()
  for (case in cases) {
    for (method in c("pm", "rm")) {
      run <- function(from, steps, ..., callback = NULL) {
        control <- c(case[[2]], maxit = steps, callback = callback)
        do.call(scrn, c(list(from, control = control, ...), case[[1]]))
      }
      start <- c(-1.2, 1, 0.5, 2)
      whole <- withr::with_seed(1, run(start, 10, method = method))
      for (by_callback in c(FALSE, TRUE)) {
        set.seed(1)
        keep <- function(state) is.null(saveRDS(state, file)) && FALSE
        first <- run(start, 5, method = method, callback = if (by_callback) keep)
        if (!by_callback) saveRDS(first, file)
        second <- run(readRDS(file), 5)
        expect_identical(second$method, method)
        expect_equal(second$par, whole$par, tolerance = 1e-10)
        expect_equal(rbind(first$trace, second$trace), whole$trace, tolerance = 1e-8)
      }
    }
  }
})

test_that("a run starts anew if its point or its objective has changed", {
  first <- scrn(c(-1.2, 1), valley$fn, valley$gr, valley$hess, control = list(maxit = 3))
  edited <- replace(first, "par", list(c(2, 2)))
  expect_identical(scrn(edited, valley$fn, valley$gr, valley$hess)$start_value, valley$fn(c(2, 2)))
  other <- scrn(first, function(x) sum((x - 3)^2), function(x) 2 * (x - 3), function(x) diag(2, 2))
  expect_equal(other$par, c(3, 3))
  expect_identical(other$trace$iteration[1], 1L)
  bounded <- scrn(first, valley$fn, valley$gr, valley$hess, lower = 1.5)
  expect_equal(bounded$par, c(1.5, 2.25))
})

test_that("a theorem's run is of its own method, and ends as planned", {
  control <- scrn_schedule("pm", K = 30, L_F = 1)
  seen <- list()
  control$callback <- function(state) is.null(seen[[state$iteration]] <<- state$par)
  withr::local_seed(1)
  result <- expect_silent(do.call(scrn, c(list(c(1, 2), control = control), noisy_valley)))
  expect_identical(result$method, "pm")
  expect_identical(list(result$par, result$last), seen[c(result$drawn, 30)])
  expect_identical(
    result$message, paste("ran the 30 planned iterations, and drew iterate", result$drawn)
  )
  expect_warning(
    do.call(scrn, c(list(c(1, 2), method = "rm", control = control), noisy_valley)),
    "meant for method \"pm\"", class = "scrn_warning_control"
  )

  d <- simulate_rows(100, 2)
  fit <- expect_silent(scrn_fit(d$x, d$y, "sigmoid", lambda = 0.001, control = control))
  expect_identical(fit$method, "pm")
  expect_equal(lapply(list(coef(fit), fit$last), unname), seen[c(fit$drawn, 30)])
  expect_output(print(fit), "Ran the 30 planned iterations")
  expect_output(print(summary(fit)), "Ran the 30 planned iterations")
})

test_that("a model's callback is told the stage of its trace", {
  d <- simulate_rows(100, 3)
  stages <- NULL
  note <- function(state) is.null(stages <<- c(stages, state$stage))
  fit <- scrn_fit(d$x, d$y, lambda = 0.001, control = list(callback = note))
  expect_gt(max(stages), 1)
  expect_identical(stages, fit$trace$stage)
})
