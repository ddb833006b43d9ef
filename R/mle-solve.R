# From a posed likelihood to its solution.

# `model` has the `rows`, the `family` and the `layout` of the coefficients.
solve_likelihood <- function(problem, model, start) {
  if (is.null(problem$spec$gamma)) problem <- with_spec(problem, gamma = 1)
  if (!is.null(start)) {
    return(run_likelihood(problem, model, start[problem$data$predictors$estimated], FALSE))
  }
  staged <- problem$plan$adaptive && problem$plan$control$output == "last"
  constants <- model$family$start(model$rows)
  run_likelihood(problem, model, constant_start(problem, model, constants), staged)
}

# The coefficients that make each predictor constant, or as nearly as its columns can.
constant_start <- function(problem, model, constants) {
  layout <- lapply(model$layout, `[`, problem$data$predictors$estimated)
  start <- ifelse(layout$column == 0L, constants[layout$predictor], 0)
  for (k in seq_along(model$rows$uses)) {
    own <- problem$data$predictors$parameters[[k]]
    if (own$centered || !any(own$kept) || length(own$kept) > most_checked_columns) next
    scaling <- plain_scaling(length(own$kept), own$data$machine)
    gram <- part_gram(own$data$part, scaling)
    at <- which(own$kept) + 1L
    root <- sqrt(diag(gram)[at])
    solve_with <- if (all(root > 0)) definite_solver(gram[at, at, drop = FALSE] / tcrossprod(root))
    if (is.null(solve_with)) next
    start[layout$predictor == k] <- constants[k] * solve_with(gram[at, 1L] / root) / root
  }
  start
}

# With NA for those that are aliased.
all_coefficients <- function(problem, coefficients = problem$solution$coefficients) {
  estimated <- problem$data$predictors$estimated
  replace(rep(NA_real_, length(estimated)), estimated, coefficients)
}

predictors_at <- function(problem, model, coefficients = problem$solution$coefficients) {
  all <- all_coefficients(problem, coefficients)
  predictor_values(model$rows, model$layout, all, model$family, problem$data$machine)
}

run_likelihood <- function(problem, model, start, staged) {
  problem <- starting_at(problem, start)
  check_density_start(problem, model)
  problem <- with_measured_units(problem, model)
  check_independent_rows(problem, model)
  if (staged && is_penalized(problem$spec)) problem <- continue_in_gamma(problem)
  has_units <- !is.null(model$family$units) && problem$plan$adaptive
  if (has_units) solved_in_changing_units(problem, model) else solved(problem)
}

# A density's units are measured again after so many steps, and where a run ends. If they have
# changed there by more than this factor, it goes on with the new ones, so many times at most.
steps_between_units <- 40L
unit_drift <- 8
most_rescalings <- 8L

solved_in_changing_units <- function(problem, model) {
  maxit <- problem$plan$control$maxit
  some_steps <- function(problem) {
    problem$plan$control$maxit <- min(maxit, problem$solution$iterations + steps_between_units)
    solved(problem)
  }
  problem <- some_steps(problem)
  for (round in seq_len(most_rescalings + maxit %/% steps_between_units)) {
    status <- problem$solution$run$status
    is_spent <- problem$solution$halted || problem$solution$iterations >= maxit
    if (is_spent || status == status_unbounded) break
    rescaled <- with_measured_units(problem, model)
    change <- rescaled$data$predictors$rows$units / problem$data$predictors$rows$units
    if (status != status_maxit && max(abs(log(change))) < log(unit_drift)) break
    # At a spike, the change of units alone can lose the point.
    rescaled <- tryCatch(some_steps(rescaled), scrn_error_argument = function(e) NULL)
    if (is.null(rescaled)) break
    problem <- rescaled
  }
  problem
}

with_measured_units <- function(problem, model) {
  if (is.null(model$family$units)) {
    return(problem)
  }
  layout <- problem$data$predictors
  rows <- c(model$rows, layout$rows["units"])
  units <- layout$rows$units <- model$family$units(predictors_at(problem, model), rows)
  for (k in seq_along(units)) layout$parameters[[k]]$data$units[["z"]] <- units[k]
  problem$data$predictors <- layout
  problem
}

# The loss and the rows' derivatives at z, in the rows' own order.
terms_at <- function(model, z, units) {
  rows <- c(model$rows, list(units = units))
  likelihood_terms(model$family$kernel, kernel_predictors(z, rows, model$family), rows)
}

check_density_start <- function(problem, model) {
  if (is.null(model$density)) {
    return()
  }
  z <- predictors_at(problem, model)
  values <- log_density(model$density, as_predictor_list(z, model$rows), model$rows, FALSE)
  bad <- which(!is.finite(values))
  if (length(bad) > 0L) {
    abort_argument(
      "family", "gives ", values[bad[1L]], " at the start, in ", count_of(length(bad), "row"),
      ". The first is row ", bad[1L], ", where ",
      paste(colnames(z), "=", format(z[bad[1L], ], digits = 3L, trim = TRUE), collapse = " and "),
      ". Check the response there, or give a `start` at which the log-density is finite.",
      kind = "closure"
    )
  }
  if (min(values) >= 0 && max(values) <= 1 && length(unique(values)) > 1L) {
    warn("density", "All the values of `family` lie between 0 and 1. Has it left out `log = TRUE`?")
  }
}

check_independent_rows <- function(problem, model) {
  if (is.null(model$density)) {
    return()
  }
  z <- as_predictor_list(predictors_at(problem, model), model$rows)
  f <- function(z) log_density(model$density, z, model$rows)
  if (couples_rows(f, z, problem$data$predictors$rows$units)) {
    abort_argument(
      "family", "must give each row a value that depends on that row's predictors alone, and is ",
      "not random. For other objectives, such as a partial likelihood, use scrn().",
      kind = "closure"
    )
  }
}
