panel_rows <- function(levels = 6, n = 600) {
  withr::local_seed(levels)
  d <- data.frame(
    x = rnorm(n, 50), z = rnorm(n), f = gl(levels, 1, n), firm = sample(30, n, TRUE),
    year = sample(8, n, TRUE), w = rpois(n, 2) + 1
  )
  transform(d, y = z + rnorm(n) * exp(z / 2), k = rpois(n, exp(3 + z / 3)), e = rbinom(n, 1, 0.4))
}

# Our way of asking, and sandwich's.
requests <- function(d) {
  by_type <- lapply(paste0("HC", 0:3), function(type) {
    list(list(vcov = type), function(m) sandwich::vcovHC(m, type = type))
  })
  by <- function(groups, type = "HC0") function(m) sandwich::vcovCL(m, groups, type)
  c(by_type, list(
    list(list(vcov = ~firm), by(d$firm)), list(list(cluster = d$firm), by(d$firm)),
    list(list(vcov = "HC1", cluster = ~firm), by(d$firm, "HC1")),
    list(list(vcov = ~ firm:year), by(paste(d$firm, d$year)))
  ))
}

test_that("robust and clustered errors are sandwich's in every table", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("broom")
  models <- list(
    list(y ~ x + z + f, gaussian, 6), list(e ~ x + z + f - 1, binomial("probit"), 6),
    list(k ~ x + z + f, quasipoisson, 6), list(k ~ x + z + f, poisson, 205)
  )
  for (model in models) {
    d <- panel_rows(model[[3]], max(600, 4 * model[[3]]))
    fit <- scrn_glm(model[[1]], d, model[[2]], weights = w)
    reference <- tight_glm(model[[1]], d, model[[2]], weights = w)
    x <- model.matrix(reference)
    wald <- function(v, at) drop(coef(reference)[at] %*% solve(v[at, at], coef(reference)[at]))
    for (request in requests(d)) {
      ask <- function(f, ...) do.call(f, c(list(...), request[[1]]))
      statistics <- function(table) table$Chisq %||% (table$F * table$Df)
      v <- request[[2]](reference)
      se <- sqrt(diag(v))
      near <- function(a, b) expect_equal(a, b, tolerance = 1e-5, ignore_attr = TRUE)
      near(ask(vcov, fit), v)
      near(coef(ask(summary, fit))[, 2], se)
      near(ask(broom::tidy, fit)$std.error, se)
      df <- if (is.na(family_of(fit)$dispersion)) ask(summary, fit)$clusters - 1 else Inf
      if (length(df) == 0) df <- df.residual(reference)
      near(diff(c(ask(confint, fit, "z"))), 2 * qt(0.975, df) * se[["z"]])
      rows <- sqrt(rowSums((x %*% v) * x))
      near(ask(predict, fit, d[1:3, ], se.fit = TRUE)$se.fit, rows[1:3])
      near(ask(predict, fit, se.fit = TRUE)$se.fit, rows)
      terms <- ask(predict, fit, d[1:3, ], type = "terms", se.fit = TRUE)$se.fit
      near(terms[, "z"], abs(d$z[1:3] - fit$intercept * mean(d$z)) * se[["z"]])
      levels <- startsWith(names(se), "f")
      too_few <- sum(levels) >= min(ask(summary, fit)$clusters, Inf)
      expected <- c(wald(v, "x"), wald(v, "z"), if (too_few) NA else wald(v, levels))
      near(statistics(ask(anova, fit)), expected)
      near(statistics(ask(drop1, fit)), expected)
      near(statistics(ask(anova, update(fit, . ~ . - z), fit))[2], expected[2])
    }
  }
})

test_that("a request that cannot be met is refused", {
  fit <- scrn_glm(mpg ~ wt, mtcars, gaussian)
  expect_refused(summary(fit, vcov = "HC9"), "vcov", "HC3")
  expect_refused(summary(fit, vcov = "HC3", cluster = ~cyl), "vcov", "HC1")
  expect_refused(summary(fit, vcov = ~cyl, cluster = ~gear), "cluster", "too")
  expect_refused(confint(fit, vcov = diag(2)), "vcov", "clusters")
  expect_refused(anova(fit, vcov = "HC1", test = "LRT"), "test", "Wald")
  expect_output(print(summary(fit, vcov = "HC3")), "unequal variances \\(HC3\\)")
  alone <- scrn_glm(mpg ~ wt + factor(carb), mtcars, gaussian)
  expect_warning(vcov(alone, vcov = "HC3"), "2 such rows", class = "scrn_warning_leverage")
})

test_that("clusters go by value, here and on shards", {
  d <- panel_rows()
  as_integer64 <- function(high, low) {
    bytes <- writeBin(as.integer(rbind(low, high)), raw(), endian = "little")
    structure(readBin(bytes, "double", length(low), endian = "little"), class = "integer64")
  }
  d$long <- 1e15 + d$firm
  d$time <- as.POSIXct("2024-01-01", "UTC") + d$firm / 8
  d$`firm id` <- d$firm
  d$a <- ifelse(d$firm %% 2 == 0, "p_\rq", "p")
  d$b <- paste0(ifelse(d$firm %% 2 == 0, "", "q_\r"), (d$firm + 1) %/% 2)
  fit <- scrn_glm(y ~ z, d, gaussian)
  shards <- scrn_glm(y ~ z, frame_shards(split(d, d$firm %% 8 == 0 | d$year > 6)), gaussian)
  expected <- vcov(fit, cluster = d$firm)
  for (cluster in c(~long, ~time, ~`firm id`, ~ a:b)) {
    expect_equal(vcov(fit, cluster = cluster), expected)
    expect_equal(vcov(shards, cluster = cluster), expected)
  }
  expect_equal(vcov(fit, cluster = as.POSIXlt(d$time)), expected)
  for (high in c(-1, 2^30)) {
    expect_equal(vcov(fit, cluster = as_integer64(high, d$firm)), expected)
  }
  expect_equal(vcov(shards, vcov = "HC3"), vcov(fit, vcov = "HC3"))
})

test_that("a summary's printed errors outlive its shards", {
  d <- panel_rows(250, 1000)
  shards <- frame_shards(split(d, 1:2))
  summary <- summary(scrn_glm(y ~ z + f, shards, gaussian), cluster = ~firm)
  close(shards)
  expect_warning(table <- coef(summary), "closed", class = "scrn_warning_shards")
  local <- summary(scrn_glm(y ~ z + f, d, gaussian), cluster = ~firm)
  expect_equal(table["z", ], coef(local)["z", ])
})

test_that("beside a factor too large for a matrix, methods give what they are asked", {
  withr::local_seed(1)
  d <- data.frame(f = gl(10500, 4), y = rnorm(42000))
  fit <- scrn_glm(y ~ f, d, gaussian)
  residuals <- d$y - ave(d$y, d$f)
  sigma <- sqrt(sum(residuals^2) / 31500)
  errors <- function(...) unname(predict(fit, d[c(1, 9), ], se.fit = TRUE, ...)$se.fit)
  expect_equal(errors(), rep(sigma / 2, 2))
  expect_equal(errors(vcov = "HC3"), sqrt(rowsum(residuals^2, d$f)[c(1, 3)]) / 3)
  expect_equal(unname(hatvalues(fit)), rep(1 / 4, 42000))
  between <- sum((ave(d$y, d$f) - mean(d$y))^2) / 10499
  expect_equal(anova(fit, test = "Wald")$F, between / sigma^2)
  skip_if_not_installed("lmtest")
  expect_equal(lmtest::coeftest(fit)[2, 2], sigma / sqrt(2))
  expect_equal(diff(c(lmtest::coefci(fit, "f2"))), 2 * qnorm(0.975) * sigma / sqrt(2))
  skip_if_not_installed("performance")
  expect_equal(insight::get_df(fit), 31500)
  d$k <- rpois(42000, 20)
  pearson <- sum((d$k - ave(d$k, d$f))^2 / ave(d$k, d$f))
  checked <- performance::check_overdispersion(scrn_glm(k ~ f, d, poisson))
  expect_equal(checked$dispersion_ratio, pearson / 31500)
})
