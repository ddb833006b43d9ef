test_that("samples are distinct rows, each as likely as the next", {
  withr::local_seed(1)
  draws <- replicate(2000, scrn_sampler(10, 3)())
  expect_true(all(diff(draws) > 0))
  expect_gt(chisq.test(tabulate(draws, 10))$p.value, 0.001)
  expect_identical(scrn_sampler(5)(), 1:5)
  expect_refused(scrn_sampler(5, 6), "size")
})
