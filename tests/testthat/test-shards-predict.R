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

test_that("clusters and empty levels on shards are those of the pooled rows", {
  withr::local_seed(1)
  d <- data.frame(x = replace(rnorm(240), 9, NA), g = gl(4, 1, 240))
  d$id <- sample(12, 240, TRUE) * 1e5
  d$y <- rpois(240, 3) * (d$g != 1)
  pieces <- split(d, rep(1:3, each = 80))
  pieces[[2]]$id <- as.integer(pieces[[2]]$id)
  fits <- lapply(list(frame_shards(pieces), d), function(data) {
    expect_warning(fit <- scrn_glm(y ~ x + g, data, poisson, subset = x < 2), "1 level, with")
    fit
  })
  for (cluster in list(NULL, ~id, ~ id + g)) {
    both <- lapply(fits, function(fit) coef(summary(fit, cluster = cluster))["x", ])
    expect_equal(both[[1]], both[[2]], tolerance = 1e-6)
  }
  expect_refused(vcov(fits[[1]], cluster = d$id), "cluster", "formula")
})
