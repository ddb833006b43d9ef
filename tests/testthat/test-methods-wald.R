test_that("columns with no names of their own are matched by their values", {
  x <- unname(as.matrix(mtcars[c("wt", "hp", "qsec")]))
  t_values <- coef(summary(lm(mtcars$mpg ~ x)))[-1, "t value"]
  fit <- function(x) scrn_fit(x, mtcars$mpg, gaussian, lambda = 0)
  for (labels in list(NULL, c("a", "a", "a"), c("", "hp", ""))) {
    colnames(x) <- labels
    for (j in 1:3) expect_equal(anova(fit(x[, -j]), fit(x), test = "Wald")$F[2], t_values[[j]]^2)
    expect_refused(anova(fit(x[, 3, drop = FALSE]), fit(x[, 1:2]), test = "Wald"), "...", "nested")
  }
  expect_equal(anova(fit(as_sparse(x[, -1])), fit(x), test = "Wald")$F[2], t_values[[1]]^2)
})
