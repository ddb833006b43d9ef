as_int64 <- function(x) {
  low <- x %% 2^32
  halves <- rbind(ifelse(low >= 2^31, low - 2^32, low), (x - low) / 2^32)
  bytes <- writeBin(as.integer(halves), raw(), endian = "little")
  structure(readBin(bytes, "double", length(x), endian = "little"), class = "integer64")
}

test_that("64-bit integers are read by value wherever numbers are taken", {
  plain <- data.frame(y = mtcars$carb, x = (mtcars$hp - 150) * 3e7, w = mtcars$gear, o = mtcars$am)
  wide <- structure(lapply(plain, as_int64), class = "data.frame", row.names = 1:32)
  expect_identical(by_value(wide$x), plain$x)
  for (formula in c(y ~ x + offset(o), y ~ poly(x, 2))) {
    expected <- tight_glm(formula, plain, poisson, weights = w)
    fit <- scrn_glm(formula, wide, poisson, w)
    expect_equal(coef(fit), coef(expected))
    expect_equal(predict(fit, wide), predict(expected, plain))
  }
  expected <- unname(coef(tight_glm(y ~ x, plain, poisson, weights = w, offset = o)))
  for (x in list(wide$x, wide["x"])) {
    fit <- scrn_fit(x, wide$y, poisson, weights = wide$w, offset = wide$o)
    expect_equal(unname(coef(fit)), expected)
  }
})

test_that("new rows are in the fit's units, or are refused", {
  d <- data.frame(y = mtcars$mpg, wait = as.difftime(mtcars$wt, units = "hours"))
  d$day <- as.Date("2020-01-01") + mtcars$hp
  fit <- scrn_glm(y ~ wait + day, d, gaussian)
  units(d$wait) <- "mins"
  expect_equal(predict(fit, d), fitted(fit))
  expect_refused(predict(fit, transform(d, day = as.POSIXct(day))), "newdata", "times")
})

test_that("responses of other kinds are named", {
  expect_warning(scrn_glm(Species ~ Sepal.Width, iris, binomial), class = "scrn_warning_classes")
  expect_refused(scrn_glm(mpg ~ wt, mtcars), "y", "default \"logistic\".*gaussian")
  skip_if_not_installed("survival")
  expect_refused(scrn_glm(survival::Surv(mpg, am) ~ wt, mtcars), "y", "survival time")
})

test_that("nothing done to the data in place changes what a fit says", {
  skip_if_not_installed("data.table")
  withr::local_seed(1)
  make <- function() {
    data.frame(x = sin(1:300), f = gl(4, 1, 300), id = cos(1:300), y = 1:300 %% 3, w = 1:3)
  }
  said <- function(fit) list(drop1(fit), hatvalues(fit), residuals(fit), vcov(fit, vcov = "HC0"))
  expected <- said(scrn_glm(y ~ x + f, make(), poisson, w))

  table <- data.table::as.data.table(make())
  fit <- scrn_glm(y ~ x + f, table, poisson, w)
  data.table::setkeyv(table, "id")
  expect_equal(said(fit), expected)
  expect_refused(vcov(fit, cluster = ~f), "cluster", "sorted or changed")

  changes <- list(
    function(d) data.table::setorderv(d, "id"), function(d) data.table::set(d, 7L, "x", 0.5)
  )
  for (change in changes) {
    frame <- make()
    fit <- scrn_glm(y ~ x + f, frame, poisson, w)
    change(frame)
    expect_equal(residuals(fit), expected[[3]])
    for (method in c(drop1, hatvalues, model.matrix, as_glm)) {
      expect_error(method(fit), class = "scrn_error_changed")
    }
  }
})
