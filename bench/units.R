# Convex regressions in random units: how many are solved, and whether success is ever false.
source("bench/common.R")
source("tests/testthat/helper-convex.R")

# Other seeds than the tests'.
problems <- lapply(10000 + 1:1000, convex_problem)
given <- list("fn", c("fn", "gr"), c("fn", "gr", "hess"))

report("units", do.call(rbind, lapply(given, function(closures) {
  runs <- vapply(problems, function(p) {
    run <- function(start) suppressWarnings(do.call(scrn, c(list(start), p[closures])))
    result <- run(p$par)
    c(
      success = result$convergence == 0, above = (result$value - p$least) / abs(p$least),
      again = (result$value - run(result$par)$value) / abs(p$least)
    )
  }, numeric(3))
  success <- runs["success", ] == 1
  table_row(
    Given = toString(paste0("`", closures, "`")), Solved = sum(success & runs["above", ] <= 1e-7),
    "False successes" = sum(success & runs["above", ] > 1e-7),
    "Most that a second call gains" = format(max(runs["again", success]), digits = 1)
  )
})))
