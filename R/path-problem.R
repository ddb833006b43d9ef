# A model that is to be fitted for many lambdas.

# A problem has `data`, `spec`, `plan` and a `state` to start from. with_grids() adds its `lambda`,
# and the `stops` that may end it early.
path_problem <- function(x, y, weights, offset, family, dots, method, control) {
  control <- as_control(control)
  family <- as_family(family, globalenv())
  if (missing(y)) y <- NULL
  data <- as_dataset(x, y, weights, offset, family, control)
  spec <- replace(spec_from_dots(family, data$p, dots), "penalty_asked", TRUE)
  if (!any(spec$penalty_factor > 0 & data$sd > 0)) {
    abort_argument("x", "has no penalised column that varies, so there is no path.")
  }
  plan <- solver_plan(data, method, control)
  problem <- prepare_start(data, replace(spec, "lambda", 0), plan, NULL)
  problem$spec <- with_taper(problem$spec, Inf)
  c(list(plan = plan), problem)
}

# A grid that was placed by a first sweep already ends in time, so all of it is fitted.
whole_problem <- function(problem) {
  if (penalty_of(problem$spec)$has_well) problem$stops$may_end <- FALSE
  problem
}

# With few rows for each column, a start from all of them remembers those that a fold holds out.
has_own_start <- function(problem) {
  !is.null(problem$data$family$steepest) && any(problem$state$coefficients[-1L] != 0) &&
    has_spare_rows(problem$data, problem$spec)
}
