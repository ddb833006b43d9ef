test_that("a prediction draws a warning exactly where the data do not determine it", {
  undetermined <- function(fit, rows) {
    vapply(seq_len(nrow(rows)), function(i) {
      length(with_warnings(predict(fit, rows[i, , drop = FALSE]))$warnings) > 0
    }, NA)
  }
  cells <- expand.grid(wool = c("A", "B"), tension = c("L", "M", "H"))
  for (k in 1:6) {
    absent <- warpbreaks$wool == cells$wool[k] & warpbreaks$tension == cells$tension[k]
    for (contrasts in list(NULL, list(tension = "contr.sum"))) {
      fit <- suppressWarnings(
        scrn_glm(breaks ~ wool * tension, warpbreaks[!absent, ], poisson, contrasts = contrasts)
      )
      expect_identical(undetermined(fit, cells), 1:6 == k)
    }
  }
  weighted <- suppressWarnings(scrn_glm(breaks ~ wool * tension, warpbreaks, poisson, 1 - absent))
  expect_warning(predict(weighted), "9 rows", class = "scrn_warning_identification")

  x <- cbind(a = mtcars$wt * 1e6, b = mtcars$hp, c = mtcars$wt - mtcars$hp / 1e3 + 7)
  rows <- rbind(x[1, ], colMeans(x), x[1, ] + c(0, 0, 0.01))
  fit <- suppressWarnings(scrn_fit(x, mtcars$mpg, gaussian))
  expect_identical(undetermined(fit, rows), c(FALSE, FALSE, TRUE))
})
