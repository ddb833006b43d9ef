test_that("each setting refuses a bad value, in a call or by a later edit", {
  bad <- list(
    maxit = -1, maxit = 1.5, maxit = NULL, gtol = "a", htol = -1, adaptive = NA, eta = 0, theta = 2,
    delta = -1, hessian_fraction = 0, subproblem = "qr", output = 1, threads = 0, time_limit = NA,
    trace = "yes", fnscale = 0, parscale = c(1, 0), callback = 1, gradient_theta = 0,
    lanczos_tol = list(), timing = 1
  )
  for (i in seq_along(bad)) {
    expect_refused(do.call(scrn_control, bad[i]), names(bad)[i])
    edited <- scrn_control()
    edited[names(bad)[i]] <- bad[i]
    expect_refused(scrn(1, cos, control = edited), names(bad)[i])
  }
  expect_refused(scrn(1, cos, control = list(maxiter = 1)), "control", "maxiter")
  expect_refused(scrn(1, cos, control = list(1)), "control")
  expect_refused(scrn(1, cos, control = list(adaptive = FALSE, eta = function(k) 1 - k)), "eta(1)")
})

test_that("optim()'s settings are mapped, or answered with advice", {
  control <- scrn_control(pgtol = 1e-3, iter.max = 7, REPORT = 5)
  expect_identical(
    unclass(control)[c("gtol", "maxit", "report")], list(gtol = 1e-3, maxit = 7L, report = 5L)
  )
  expect_null(scrn_control(pgtol = 0)$gtol)
  expect_warning(scrn_control(reltol = 1e-9), "gtol", class = "scrn_warning_control")
  expect_warning(scrn_control(ndeps = 1e-4), "parscale", class = "scrn_warning_control")
  expect_output(print(control), "maxit")
})
