# Each fault touches one row, or none of any shard alone, so that a sample would miss it.
rare_pieces <- function() {
  withr::local_seed(2)
  d <- data.frame(y = rnorm(1000), x = rnorm(1000), z = rnorm(1000), id = c(1:999, 3), g = 1:4)
  d$z[777] <- NA
  split(d, rep(1:2, each = 500))
}

test_that("whatever depends on other rows is refused, however few it changes", {
  shards <- frame_shards(rare_pieces())
  fill <- function(v) replace(v, is.na(v), mean(v, na.rm = TRUE))
  cap <- function(v) pmin(v, quantile(v, 0.999))
  outside <- runif(500)
  calls <- expression(
    subset = list(subset = x > median(x)), subset = list(subset = 1:100),
    subset = list(subset = -700), subset = list(subset = !duplicated(id)),
    subset = list(subset = seq_along(x) <= 600), subset = list(subset = c(TRUE, FALSE, FALSE)),
    subset = list(subset = -which(x > 3)), subset = list(subset = abs(x - mean(x)) < 50),
    subset = list(subset = !(id + 1) %in% id[id == 302]),
    weights = list(weights = outside), weights = list(weights = 1 / ave(x, g, FUN = length)),
    offset = list(offset = x - mean(x)), formula = list(formula = y ~ fill(z)),
    formula = list(formula = y ~ cap(x)), formula = list(formula = y ~ I(x * 1:2)),
    formula = list(formula = y ~ reorder(g, x)), formula = list(formula = y ~ outside),
    na.action = list(na.action = function(frame) replace(frame, "z", list(fill(frame$z))))
  )
  for (k in seq_along(calls)) {
    call <- quote(scrn_glm(formula = y ~ z, data = shards, family = gaussian))
    call[names(calls[[k]])[2]] <- list(calls[[k]][[2]])
    expect_refused(eval(call), names(calls)[k], "other rows|no column|TRUE or FALSE")
  }
  local <- scrn_glm(y ~ I(x - mean(x)), rare_pieces()[[1]], gaussian)
  expect_refused(predict(local, shards), "object", "other rows")
})

test_that("terms that only look as if they did are fitted", {
  pieces <- lapply(rare_pieces(), transform,
    f = factor(g^2), from = .POSIXct(0, "UTC"), to = .POSIXct(exp(8 + 2 * x), "UTC")
  )
  expect_pooled(y ~ as.numeric(levels(f))[f] + offset(rep(1, length(x))), pieces)
  expect_pooled(y ~ as.numeric(to - from, units = "days") + factor(g, sort(unique(g))), pieces)
  expect_pooled(y ~ replace(z, which(is.na(z)), 0) + sapply(x, function(x) max(x, 0)), pieces)
  expect_pooled(y ~ model.matrix(~f)[, -1], pieces)
  none <- NULL
  zeros <- function(frame) replace(frame, is.na(frame), 0)
  shards <- frame_shards(pieces)
  expect_equal(
    coef(scrn_glm(y ~ z, shards, gaussian, weights = none, subset = TRUE, na.action = zeros)),
    coef(lm(y ~ z, do.call(rbind, pieces), na.action = zeros))
  )
})

test_that("a term that a worker evaluates in another way is refused", {
  shards <- frame_shards(two_pieces())
  withr::local_options(scrn.test.power = 2)
  expect_refused(
    scrn_glm(y ~ I(x^getOption("scrn.test.power", 1)), shards, gaussian), "formula",
    "other values on shards 1, 2"
  )
})

test_that("raw powers of two variables depend on one row at a time", {
  expect_pooled(mpg ~ poly(wt, qsec, degree = 2, raw = TRUE), split(mtcars, 1:2))
})
