test_that("the schedules are the theorems'", {
  # 128^(1/7) = 2 and 1024^(1/5) = 4.
  pm <- scrn_schedule("pm", 128, L_F = 1)
  expect_equal(c(pm$eta, pm$theta, pm$delta, pm$maxit), c(1 / 36, 7 / 12, 1 / 144, 128))
  rm <- scrn_schedule("rm", 1024, L_F = 1, L_H = 7^(1 / 3), output = "last")
  expect_equal(c(rm$eta, rm$theta, rm$delta), c(1 / 68, 625 / 289 / 4, 1 / 1088))
  expect_identical(list(pm$adaptive, pm$output, rm$output), list(FALSE, "random", "last"))
  expect_identical(scrn(1, cos, function(x) -sin(x), method = "pm", control = pm)$iterations, 128L)
})

test_that("a K that is too small is refused, and the least that works is named", {
  expect_refused(scrn_schedule("pm", 19, L_F = 1), "K", "at least 20 ") # (7/3)^3.5 is 19.4
  expect_lt(scrn_schedule("pm", 20, L_F = 1)$theta, 1)
  expect_refused(scrn_schedule("rm", 21, 1, 1), "K", "at least 22 ") # (625/289)^2.5 2^(5/3) is 21.8
  expect_refused(scrn_schedule("rm", 100, 1), "L_H")
})

test_that("the bound on K is the theorems'", {
  bound <- function(method, ...) {
    scrn_min_iterations(method, gap = 1, sigma = 1, L_F = 1, L_H = 0, ...)
  }
  expect_equal(bound("pm", gtol = 1, htol = 0.5), (108 * 216)^(7 / 3) * 2^7)
  expect_equal(bound("pm", gtol = 1e-9, htol = 1), 648^(7 / 6) * 1e9^1.75)
  expect_equal(bound("rm", gtol = 1, htol = 1), ceiling((281 * 300)^(5 / 3)))
  expect_equal(bound("rm", gtol = 1e-9, htol = 1), 900^(10 / 9) * 1e15)
  expect_equal(bound("rm", gtol = 1, htol = 1, L = 8500), 1e15)
})
