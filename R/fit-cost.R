# What work on a dataset costs, in the time that a pass takes to read one dense entry. This one
# estimate chooses the form of the Hessian, and tells the preconditioner when to build its parts.

# The same for an entry that is reached by an index; for one of the rounded copy, and for making it;
# for a row's loss, and its weight; for a column in a Lanczos step; for a multiply-add of a
# factorisation; and for an entry of a matrix that is mixed and copied, or solved with.
unit_costs <- c(
  indexed = 3, rounded = 0.2, rounding = 3, loss = 15, row = 4, column = 25, factor = 1 / 6,
  stored = 3, solve = 0.7
)

# As in src/model/rounded.c.
fewest_rounded_columns <- 48

# Of a `pass` for the gradient, a `product` with the Hessian and the `rounding` that comes first,
# the `gram` matrix of all rows, its Cholesky `factor` if so many columns are eliminated, and a
# `solve` with that.
operation_costs <- function(data, eliminated = 0) {
  p <- as.double(data$p)
  dense <- data$entries - data$indexed
  rounded <- if (dense >= fewest_rounded_columns * data$n) dense else 0
  read <- dense - rounded + unit_costs[["indexed"]] * data$indexed
  rest <- p - eliminated
  c(
    pass = read + rounded + unit_costs[["loss"]] * data$n,
    product = read + sum(unit_costs[c("rounded", "row", "column")] * c(rounded, data$n, p)),
    rounding = unit_costs[["rounding"]] * rounded,
    gram = gram_work(data) * (read + rounded + dense) / max(data$entries, 1),
    factor = unit_costs[["factor"]] * (eliminated * rest^2 / 2 + rest^3 / 6) +
      unit_costs[["stored"]] * p * rest,
    solve = unit_costs[["solve"]] * p * rest
  )
}

# In the units of the `entries` of a pass.
gram_work <- function(data) data$pairs + 2 * data$entries

# What a solve usually takes: its `steps`, and the `products` that would replace their matrices. A
# path's solves start near their ends, and share one rounded copy. A convex one has its matrix
# `carried` along, and seldom needs another. The fixed mode solves to rounding. A stored matrix is
# safer, so it may cost so much `more`: a few milliseconds for a fit.
workloads <- list(
  fit = c(steps = 8, products = 100, roundings = 1, more = 1e7),
  path = c(steps = 2, products = 24, roundings = 0.02, more = 1e5),
  carried = c(steps = 0.1, products = 24, roundings = 0.02, more = 1e5),
  fixed = c(steps = 8, products = 2000, roundings = 0, more = 1e8)
)

# A step tries about so many shifts. A run holds about so many matrices; a preconditioner or a
# check, the last number.
factorisations_per_step <- 3
live_matrices <- c(run = 10, other = 5)

# "dense", "bordered" if there are columns that may be `eliminated`, or "products". A dense matrix
# is sampled from this `fraction` of the rows. A formula's summary will want one in any case.
cheapest_form <- function(data, fraction, workload, eliminated = 0) {
  stored <- function(fraction, eliminated) {
    if (!matrices_fit(data, eliminated, live_matrices[["run"]])) {
      return(Inf)
    }
    cost <- operation_costs(data, eliminated)
    each <- fraction * cost[["gram"]] + factorisations_per_step * cost[["factor"]]
    workload[["steps"]] * each + (fraction < 1) * cost[["gram"]] - workload[["more"]]
  }
  dense <- stored(fraction, 0)
  # Most fits are so small that nothing could beat this.
  if (dense < 0 && eliminated == 0) {
    return("dense")
  }
  cost <- operation_costs(data)
  costs <- c(
    dense = dense, bordered = if (eliminated > 0) stored(1, eliminated) else Inf,
    products = sum(workload[c("products", "roundings")] * cost[c("product", "rounding")]) +
      if (is.null(data$categorical)) 0 else workload[["roundings"]] * cost[["gram"]]
  )
  names(costs)[which.min(costs)]
}

# Beside the data and their one copy, matrices may take as many bytes as this and the data.
spare_bytes <- 1.6e8

matrices_fit <- function(data, eliminated, count, columns = data$p) {
  count * 8 * columns * (columns - eliminated) <= spare_bytes + 8 * data$entries
}

# A preconditioner's sample has so many rows for each column, or more if those cost less than the
# factorisation.
preconditioner_rows <- 6

# What src/model/preconditioner.h reads.
preconditioner_plan <- function(data, plan) {
  cost <- operation_costs(data)
  cost <- cost / cost[["product"]]
  fraction <- max(preconditioner_rows * data$p / data$used, cost[["factor"]] / cost[["gram"]])
  if (isTRUE(plan$given_fraction == 1) || !isTRUE(fraction < 1)) fraction <- 1
  fits <- matrices_fit(data, 0, live_matrices[["other"]])
  list(
    fraction = fraction, theta = if (is.numeric(plan$control$theta)) plan$control$theta[1L],
    band_cost = 3 * cost[["pass"]], sample_cost = if (fits) fraction * cost[["gram"]] else Inf,
    factor_cost = cost[["factor"]], solve_cost = cost[["solve"]]
  )
}
