michaelis <- rate ~ top * conc / (half + conc)
ones <- c(top = 1, half = 1)

expect_as_nls <- function(fit, reference, tolerance = 1e-5) {
  expect_s3_class(fit, c("scrn_nls", "nls"), exact = TRUE)
  expect_true(fit$convInfo$isConv)
  expect_equal(coef(summary(fit))[, 1:2], coef(summary(reference))[, 1:2], tolerance = tolerance)
  expect_equal(c(fitted(fit)), c(fitted(reference)), tolerance = tolerance)
  expect_equal(logLik(fit), logLik(reference))
}

tight <- function(...) {
  call <- match.call(nls)
  call[[1]] <- quote(nls)
  call$control <- list(tol = 1e-7, nDcentral = TRUE)
  eval(call, parent.frame())
}

errors_of <- function(fit) unname(sqrt(diag(vcov(fit))))

# The same model inside a function, which deriv() cannot read.
hidden <- function(formula) {
  environment(formula) <- list2env(list(same = function(x) x), parent = environment(formula))
  formula[[3]] <- call("same", formula[[3]])
  formula
}
