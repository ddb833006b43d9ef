# The time of a default logistic fit against its columns, on both sides of the change of form.
source("bench/common.R")
source("bench/wide-problems.R")

series <- list(
  "Dense, 20,000 rows, independent" = list(n = 2e4, correlation = "independent", rho = 0),
  "Dense, 20,000 rows, neighbours at 0.9" = list(n = 2e4, correlation = "neighbours", rho = 0.9),
  "Dense, 20,000 rows, shuffled at 0.9" = list(n = 2e4, correlation = "shuffled", rho = 0.9),
  "Dense, 3,000 rows, independent" = list(n = 3e3, correlation = "independent", rho = 0),
  "Sparse, 100,000 rows of 20 entries" =
    list(n = 1e5, correlation = "independent", rho = 0, length = 20),
  "Sparse, 10,000 rows of 40, neighbours at 0.9" =
    list(n = 1e4, correlation = "neighbours", rho = 0.9, length = 40)
)

fitter <- function(shape, p) {
  d <- draw_problem(modifyList(list(seed = 1, family = "logistic", p = p, length = p), shape))
  function() scrn_fit(d$x, d$y, lambda = 1e-4, penalty = "ridge")
}

uses_products <- function(shape, p) fitter(shape, p)()$passes[["products"]] > 0

report("columns", do.call(rbind, Map(function(name, shape) {
  sides <- c(48, 1200)
  while (diff(sides) > 4) {
    middle <- 4 * round(mean(sides) / 4)
    sides[1 + uses_products(shape, middle)] <- middle
  }
  calls <- lapply(sides, fitter, shape = shape)
  both <- apply(replicate(9, vapply(calls, seconds, 0, runs = 1)), 1, median)
  times <- vapply(c(100, 1000, 10000), function(p) seconds(fitter(shape, p), 3), 0)
  table_row(
    Data = name, "100 columns" = ms(times[1]), "1,000" = ms(times[2]), "10,000" = ms(times[3]),
    "Products from" = sides[2], "Step there" = ratio(both[2] / both[1])
  )
}, names(series), series)))
