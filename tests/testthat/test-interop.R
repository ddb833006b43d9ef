withr::local_options(warnPartialMatchDollar = FALSE)

fit <- scrn_glm(case ~ education + spontaneous, infert, lambda = 0)
reference <- glm(case ~ education + spontaneous, binomial, infert, control = list(epsilon = 1e-14))
robust <- scrn_glm(Ozone ~ Temp, airquality, "robust", na.action = na.exclude)

test_that("broom's tables are those of glm()", {
  skip_if_not_installed("broom")
  expect_equal(broom::tidy(fit), broom::tidy(reference), tolerance = 1e-6)
  odds <- broom::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(odds$conf.high, unname(exp(confint.default(reference)[, 2])), tolerance = 1e-6)
  shared <- c("logLik", "AIC", "BIC", "deviance", "df.residual", "nobs")
  expect_equal(broom::glance(fit)[shared], broom::glance(reference)[shared])
  expect_identical(broom::glance(robust)$AIC, NA_real_)
  expect_equal(
    broom::augment(fit, se_fit = TRUE)$.se.fit, unname(predict(reference, se.fit = TRUE)$se.fit),
    tolerance = 1e-6
  )
  expect_identical(is.na(broom::augment(robust, airquality)$.resid), is.na(airquality$Ozone))
  expect_identical(nrow(broom::augment(robust)), 116L)
  expect_identical(nrow(broom::augment(robust, newdata = airquality[1:2, ])), 2L)
})

test_that("sandwich and lmtest agree with glm(), and with our own sandwich", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("lmtest")
  expect_equal(sandwich::sandwich(fit), sandwich::sandwich(reference), tolerance = 1e-6)
  expect_equal(sandwich::vcovHC(fit), sandwich::vcovHC(reference), tolerance = 1e-6)
  cauchy <- update(robust, scale = 30, na.action = na.omit)
  loss <- lapply(oracle_losses$robust, function(f) f(predict(cauchy), cauchy$y, 30))
  a <- model.matrix(cauchy)
  bread <- solve(crossprod(a, a * loss$bend))
  expect_equal(sandwich::sandwich(cauchy), bread %*% crossprod(a * loss$slope) %*% bread)
  expect_equal(lmtest::coeftest(fit)[, ], lmtest::coeftest(reference)[, ], tolerance = 1e-6)
  expect_equal(lmtest::coeftest(robust)[, ], coef(summary(robust)))
  expect_equal(lmtest::coefci(fit), confint(fit))
})

test_that("emmeans gives the marginal means of glm()", {
  skip_if_not_installed("emmeans")
  means <- function(model) {
    as.list(summary(emmeans::emmeans(model, "education", type = "response")))[1:6]
  }
  expect_equal(means(fit), means(reference), tolerance = 1e-6)
})

pairs <- glm_pairs()
d <- pairs[[1]]$data

test_that("augment() keeps row names, and has the influence of a glm", {
  skip_if_not_installed("broom")
  both <- lapply(c(scrn_glm, glm), function(f) broom::augment(f(am ~ wt, binomial, mtcars)))
  expect_equal(both[[1]][names(both[[2]])], both[[2]], tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("sandwich serves every family and design", {
  skip_if_not_installed("sandwich")
  for (f in c(sandwich::vcovHC, sandwich::bread, function(x) sandwich::vcovCL(x, d$w, "HC0"))) {
    expect_both(pairs, f)
  }
  expect_equal(sandwich::vcovHC(update(fit, sparse = TRUE)), sandwich::vcovHC(fit))
  sigmoid <- scrn_fit(as_sparse(cbind(d$u)), d$event, "sigmoid", lambda = 0)
  expect_equal(sandwich::vcovHC(sigmoid, "HC0"), vcov(sigmoid))
  expect_true(all(diag(sandwich::vcovHC(robust)) > diag(sandwich::sandwich(robust))))
  for (cluster in list(NULL, rep(1:20, 6), list(rep(1:20, 6), rep(1:15, each = 8)))) {
    expect_both(pairs[c(1, 4)], function(fit) {
      withr::with_seed(1, sandwich::vcovBS(fit, cluster, R = 10))
    }, 1e-4)
  }
})

test_that("emmeans follows the link and the dispersion, and knows what has no weight", {
  skip_if_not_installed("emmeans")
  means <- function(fit) {
    as.list(summary(suppressMessages(emmeans::emmeans(fit, "f", type = "response", data = d))))[1:6]
  }
  expect_both(pairs[-3], means)
  empty <- quietly(scrn_glm(event ~ f, d, binomial, weights = as.numeric(f != 3)))
  expect_identical(is.na(means(empty)$prob), c(FALSE, FALSE, TRUE))
})

test_that("car::Anova() is that of a glm", {
  skip_if_not_installed("car")
  for (type in 2:3) {
    for (test in c("LR", "F", "Wald")) {
      expect_both(pairs[-4], function(fit) {
        unname(numbers(car::Anova(fit, type = type, test.statistic = test)))
      })
    }
  }
  expect_identical(row.names(car::Anova(robust))[1], "Temp")
})

test_that("effects and ggplot2 show the mean, as for a glm", {
  skip_if_not_installed("effects")
  skip_if_not_installed("ggplot2")
  withr::local_environment(list2env(list(d = d)))
  expect_both(pairs[-3], function(fit) as.data.frame(effects::Effect(c("u", "f"), fit)), 1e-5)
  drawn <- lapply(c(scrn_glm, glm), function(method) {
    smooth <- ggplot2::geom_smooth(
      method = method, formula = y ~ x, method.args = list(family = binomial)
    )
    ggplot2::layer_data(ggplot2::ggplot(d, ggplot2::aes(u, event)) + smooth)
  })
  expect_equal(drawn[[1]], drawn[[2]], tolerance = 1e-4)
})

test_that("insight and parameters see what they see in a glm", {
  skip_if_not_installed("parameters")
  expect_both(pairs, function(fit) insight::model_info(fit)[c("family", "link_function")])
  expect_both(pairs, function(fit) insight::get_statistic(fit))
  expect_both(pairs, function(fit) insight::get_df(fit, "wald"))
  expect_both(pairs, function(fit) {
    table <- parameters::model_parameters(fit, ci_method = "wald", verbose = FALSE)
    unname(as.list(table)[1:9])
  })
  expect_both(pairs[1], function(fit) as.data.frame(insight::get_predicted(fit, ci = 0.9)))
  expect_equal(parameters::model_parameters(robust)$SE, unname(sqrt(diag(vcov(robust)))))
})

test_that("waldtest() takes a glm's test, and easystats and ggeffects give a glm's numbers", {
  for (package in c("lmtest", "performance", "parameters", "ggeffects")) {
    skip_if_not_installed(package)
  }
  ours <- scrn_glm(carb ~ wt + hp, poisson, mtcars)
  theirs <- glm(carb ~ wt + hp, poisson, mtcars, control = glm.control(1e-13))
  for (f in list(
    function(fit) numbers(lmtest::waldtest(fit)),
    function(fit) numbers(lmtest::waldtest(fit, "hp")),
    function(fit) performance::r2(fit)[[1]], function(fit) c(performance::model_performance(fit)),
    function(fit) parameters::standardize_parameters(fit)$Std_Coefficient,
    function(fit) ggeffects::ggpredict(fit, "wt [2,3]", ci.lvl = 0.8)$conf.low
  )) {
    expect_equal(suppressMessages(f(ours)), suppressMessages(f(theirs)), tolerance = 1e-4)
  }
  expect_silent(generics::tidy(ours, effects = "fixed", parametric = TRUE))
})

test_that("vcovBS() has the jackknife", {
  skip_if_not_installed("sandwich")
  cluster <- rep(1:9, 6)
  without <- sapply(1:9, function(k) coef(glm(breaks ~ ., poisson, warpbreaks[cluster != k, ])))
  fit <- scrn_glm(breaks ~ ., poisson, warpbreaks)
  expect_equal(
    sandwich::vcovBS(fit, cluster, type = "jackknife", applyfun = NULL),
    tcrossprod(without - rowMeans(without)) * 8 / 9,
    tolerance = 1e-6
  )
  expect_refused(sandwich::vcovBS(fit, type = "wild"), "type")
})
