test_that("predictions on shards heed their na.action", {
  pieces <- two_pieces(z = list(c(NA, 1:3), NA))
  pooled <- do.call(rbind, pieces)
  shards <- frame_shards(pieces)
  fit <- scrn_glm(y ~ z, shards, gaussian)
  expected <- unname(predict(lm(y ~ z, pooled), pooled))
  expect_equal(predict(fit, shards), expected)
  expect_equal(predict(fit, shards, na.action = na.exclude), expected)
  expect_equal(predict(fit, shards, na.action = na.omit), expected[!is.na(expected)])
  expect_refused(predict(fit, frame_shards(two_pieces())), "newdata", "`z`")
})

test_that("na.exclude() pads the predictions of a fit to shards", {
  pieces <- c(two_pieces(z = list(c(NA, 1:3), NA)), two_pieces(z = list(c(1:4, NA), 1:2)))
  fit <- scrn_glm(y ~ z, frame_shards(pieces), gaussian, subset = x > 1, na.action = na.exclude)
  reference <- lm(y ~ z, do.call(rbind, pieces), subset = x > 1, na.action = na.exclude)
  expect_equal(predict(fit), unname(predict(reference)))
})
