# Sorted by g, so that no shard has all of its levels.
shard_data <- function(n = 600) {
  withr::local_seed(1)
  d <- data.frame(
    g = sort(sample(c("F", "M", "x"), n, TRUE)), k = sample(c(2, 10, 30), n, TRUE), u = rnorm(n),
    w = sample(3, n, TRUE), t = runif(n)
  )
  mean <- exp(0.4 * d$u + 0.3 * (d$g == "M"))
  d$u[5] <- NA
  cbind(d,
    event = factor(ifelse(runif(n) < mean / (1 + mean), "yes", "no")), count = rpois(n, 2 * mean),
    size = rgamma(n, 3, 3 / mean)
  )
}

test_that("a formula on shards gives glm()'s answers on the whole", {
  d <- shard_data()
  shards <- scrn_shards(shared_cluster(), rev(split(d, list(d$g, d$k > 2))), droplevels)
  knots <- c(-1, 1)
  spline <- splines::ns
  calls <- expression(
    glm(event ~ g * u + factor(k), binomial, d),
    glm(cbind(count, w) ~ u + g - 1, binomial("probit"), d, subset = k < 30),
    glm(count ~ g + I(2 * u) + u + offset(t), poisson, d, weights = w),
    glm(size ~ spline(u, knots = 0, Boundary.knots = knots) + g, Gamma("log"), d, weights = w),
    glm(size ~ . - event, gaussian, d, weights = w, contrasts = list(g = "contr.sum")),
    glm(count ~ poly(u, 2, raw = TRUE) + ordered(k), MASS::negative.binomial(3), d)
  )
  for (call in calls) {
    reference <- eval(replace(call, "epsilon", 1e-11))
    fit <- suppressWarnings(eval(replace(call, c(1, 4), expression(scrn_glm, shards))))
    expect_equal(coef(fit), coef(reference), tolerance = 1e-5)
    expect_equal(coef(summary(fit)), coef(summary(reference)), tolerance = 1e-4)
    expect_equal(c(AIC(fit), BIC(fit)), c(AIC(reference), BIC(reference)), tolerance = 1e-8)
    table <- numbers(anova(fit, test = FALSE))
    expect_equal(table, numbers(anova(reference))[, 1:4], tolerance = 1e-6)
    expect_equal(sort(predict(fit)), sort(unname(predict(reference))), tolerance = 1e-5)
    anew <- function(rows) suppressWarnings(predict(fit, rows), "scrn_warning_identification")
    expect_equal(sort(anew(shards)), sort(unname(anew(d))))
  }
  smaller <- scrn_glm(count ~ u, shards, MASS::negative.binomial(3))
  expect_equal(anova(smaller, fit)$Deviance[2], deviance(smaller) - deviance(fit))
  expect_false(grepl("sockconn", rawToChar(serialize(smaller, NULL, TRUE))))
  close(shards)
  expect_error(anova(fit), "needs the rows", class = "scrn_error_unsupported")
})

test_that("CSV files agree on their types", {
  d <- shard_data()
  d$t[d$g == "x"] <- NA
  files <- file.path(withr::local_tempdir(), 1:3)
  Map(utils::write.csv, split(d, d$g), files, row.names = FALSE)
  shards <- scrn_shards(shared_cluster(), files, utils::read.csv)
  expect_warning(fit <- scrn_glm(event ~ g + t, shards, binomial), class = "scrn_warning_types")
  expect_equal(coef(fit), coef(glm(event ~ g + t, binomial, d)), tolerance = 1e-6)
  expect_output(print(shards), "600 rows and 8 variables")
  expect_refused(scrn_fit(shards), "x", "formula")
})

test_that("terms that depend on other rows are refused by name", {
  d <- shard_data()[-5, ]
  cluster <- shared_cluster()
  shards <- scrn_shards(cluster, split(d, d$k), identity)
  terms <- c(
    "poly(u, 2)", "scale(u)", "splines::ns(u, 3)", "I(k - mean(k))", "cut(u, 3)", "rank(u)",
    "I(u > median(u))", "as.numeric(factor(k))"
  )
  for (term in terms) {
    expect_error(scrn_glm(reformulate(term, "size"), shards, gaussian), term, fixed = TRUE)
  }
  uneven <- scrn_shards(cluster, list(d, d[names(d) != "t"]), identity)
  expect_refused(scrn_glm(size ~ ., uneven, gaussian), "data", "`t` in some shards")
})

test_that("paths and cross-validation on shards are those of the whole", {
  d <- shard_data(300)[-5, ]
  shards <- scrn_shards(shared_cluster(), split(d, d$g), identity)
  foldid <- rep_len(1:3, 299)
  cases <- list(
    list(event ~ g * u, family = binomial, penalty = "lasso", type.measure = "auc"),
    list(count ~ g * u, family = poisson, penalty = "mcp"),
    list(size ~ u + t, family = "robust", penalty = "ridge"),
    list(event ~ g + u, family = "sigmoid", gamma = 3)
  )
  for (case in cases) {
    run <- function(data) do.call(scrn_cv, c(case, list(data = data, foldid = foldid, nlambda = 6)))
    whole <- run(d)
    cv <- run(shards)
    expect_equal(cv[c("lambda", "cvm")], whole[c("lambda", "cvm")], tolerance = 1e-4)
    expect_equal(coef(cv$path), coef(whole$path), tolerance = 1e-4)
    expect_equal(predict(cv, shards), unname(predict(cv, d)))
  }
})
