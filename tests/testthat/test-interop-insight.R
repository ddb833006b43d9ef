withr::local_options(warnPartialMatchDollar = FALSE)

robust <- scrn_glm(Ozone ~ Temp, airquality, "robust", na.action = na.exclude)
pairs <- glm_pairs()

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

test_that("ggpredict() can hold a factor fixed", {
  skip_if_not_installed("ggeffects")
  formula <- case ~ age + education + spontaneous
  both <- list(scrn_glm(formula, infert, binomial), tight_glm(formula, infert))
  for (terms in list("age [25,35]", "education", c("age [25,35]", "education"))) {
    found <- lapply(both, function(fit) {
      c(suppressMessages(ggeffects::ggpredict(fit, terms)))[c("predicted", "conf.low", "conf.high")]
    })
    expect_equal(found[[1]], found[[2]], tolerance = 1e-5)
  }
})

test_that("performance compares several fits", {
  skip_if_not_installed("performance")
  compared <- function(fit) {
    small <- fit(am ~ wt, binomial, mtcars)
    large <- fit(am ~ wt + hp, binomial, mtcars)
    as.data.frame(performance::compare_performance(small, large))[c("Name", "AIC")]
  }
  expect_equal(compared(scrn_glm), compared(glm), tolerance = 1e-6)
})
