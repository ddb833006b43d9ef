test_that("each setting refuses a bad value, in a call or by a later edit", {
  bad <- list(
    maxit = -1, maxit = 1.5, maxit = NULL, gtol = "a", htol = -1, adaptive = NA, eta = 0, theta = 2,
    delta = -1, hessian_fraction = 0, subproblem = "qr", output = 1, threads = 0, time_limit = NA,
    trace = "yes", fnscale = 0, parscale = c(1, 0), callback = 1, gradient_theta = 0,
    lanczos_tol = list(), timing = 1, reltol = -1, abstol = Inf, factr = NA, maxfun = 0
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
  expect_warning(scrn_control(x.tol = 1e-9), "gtol", class = "scrn_warning_control")
  theirs <- expect_silent(scrn_control(rel.tol = 1e-5, abs.tol = 0, eval.max = 200, factr = 1e7))
  expect_identical(
    unclass(theirs)[c("reltol", "abstol", "maxfun", "factr")],
    list(reltol = 1e-5, abstol = 0, maxfun = 200, factr = 1e7)
  )
  expect_identical(scrn_control(abstol = -Inf, htol = Inf)$htol, Inf)
  expect_warning(scrn_control(ndeps = 1e-4), "parscale", class = "scrn_warning_control")
  expect_output(print(control), "maxit")
})
