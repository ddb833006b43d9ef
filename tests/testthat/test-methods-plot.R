local_binding <- function(name, value, frame = parent.frame()) {
  old <- get(name, asNamespace("scrn"))
  utils::assignInNamespace(name, value, "scrn")
  withr::defer(utils::assignInNamespace(name, old, "scrn"), frame)
}

# The arguments of each panel that plot() draws, by its title.
panels <- function(fit, ...) {
  withr::local_pdf(NULL)
  drawn <- list()
  draw <- scrn:::plot_with
  local_binding("plot_with", function(..., defaults) {
    drawn[[defaults$main]] <<- defaults
    draw(..., defaults = defaults)
  })
  expect_silent(plot(fit, ...))
  drawn
}

usual <- c("Residuals", "Normal Q-Q", "Scale-location", "Residuals and leverage")

test_that("the default panels are those of plot.lm(), and the numbers keep their meanings", {
  fit <- scrn_glm(mpg ~ wt, mtcars, gaussian)
  expect_named(panels(fit), usual)
  expect_named(panels(scrn_glm(am ~ wt, mtcars, binomial)), replace(usual, 2, "Calibration"))
  robust <- scrn_glm(stack.loss ~ ., stackloss, "robust")
  expect_named(panels(robust), replace(usual, 2, "Robustness weights"))
  titles <- vapply(1:6, function(k) names(panels(fit, which = k)), "")
  expect_identical(titles, c("Objective", "Gradient norm", usual[c(1, 2, 4, 3)]))
  expect_error(plot(fit, which = 7), class = "scrn_error_argument")
})

test_that("the panels show lm()'s standardised residuals, without the rows that it leaves out", {
  d <- transform(airquality, w = rep(0:2, 51))
  drawn <- panels(scrn_glm(Ozone ~ Wind, d, gaussian, weights = w, na.action = na.exclude))
  expected <- unname(rstandard(lm(Ozone ~ Wind, d, weights = w)))
  shown <- function(title) unname(c(na.omit(drawn[[title]]$y)))
  expect_equal(shown("Residuals and leverage"), expected, tolerance = 1e-6)
  expect_equal(shown("Scale-location"), sqrt(abs(expected)), tolerance = 1e-6)
})

test_that("the default leaves out leverages that do not exist or would be slow", {
  lasso <- scrn_glm(mpg ~ ., mtcars, gaussian, penalty = "lasso", lambda = 0.5)
  expect_named(panels(lasso), usual[1:3])
  expect_error(panels(lasso, which = 5), class = "scrn_error_unsupported")
  x <- matrix(sin((1:600)^2), 10)
  expect_named(panels(scrn_fit(x, 1:10, gaussian, penalty = "ridge", lambda = 1)), usual[1:3])
  saturated <- scrn_glm(y ~ g, data.frame(y = c(2, 5, 9), g = letters[1:3]), poisson)
  expect_named(panels(saturated), usual[1:3])
  local_binding("most_leverage_work", 10)
  fit <- scrn_glm(mpg ~ wt, mtcars, gaussian)
  expect_named(panels(fit), usual[1:3])
  expect_named(panels(fit, which = 5), usual[4])
})
