withr::local_options(warnPartialMatchDollar = FALSE)

fit <- scrn_glm(case ~ education + spontaneous, infert, lambda = 0)
reference <- glm(case ~ education + spontaneous, binomial, infert, control = list(epsilon = 1e-14))
pairs <- glm_pairs()
d <- pairs[[1]]$data

test_that("emmeans gives the marginal means of glm()", {
  skip_if_not_installed("emmeans")
  means <- function(model) {
    as.list(summary(emmeans::emmeans(model, "education", type = "response")))[1:6]
  }
  expect_equal(means(fit), means(reference), tolerance = 1e-6)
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
