# A model that is to be fitted for many lambdas.

# A path's problem is a fit's, whose `solution` is the family's own start, and also has:
# * its grid of `lambda`, and the `stops` that may end it early; see with_grids();
# * whether its fits may be `rough`, and whether it `is_fold` of another;
# * for one sweep of the grid, its `start`, and whether it goes `upwards`;
# * for a problem in fewer columns, how to `expand` its coefficients; see in_row_space().
new_path_problem <- function(problem) {
  c(problem, list(
    lambda = NULL, stops = NULL, rough = FALSE, is_fold = FALSE, start = NULL, upwards = FALSE,
    expand = NULL
  ))
}

path_problem <- function(source, family, dots, method, control) {
  family <- as_family(family, globalenv())
  spec <- function(p) revise(spec_from_dots(family, p, dots), penalty_asked = TRUE, lambda = 0)
  problem <- pose_problem(source, family, spec, method, as_control(control))
  if (!any(problem$spec$penalty_factor > 0 & problem$data$sd > 0)) {
    abort_argument("x", "has no penalised column that varies, so there is no path.")
  }
  problem <- with_taper(with_start(problem, NULL), Inf)
  new_path_problem(starting_at(problem, problem$solution$coefficients))
}

# A grid that was placed by a first sweep already ends in time, so all of it is fitted.
whole_problem <- function(problem) {
  if (penalty_of(problem$spec)$has_well) problem$stops$may_end <- FALSE
  problem
}

# With few rows for each column, a start from all of them remembers those that a fold holds out.
has_own_start <- function(problem) {
  is_robust(problem$data$family) && any(problem$solution$coefficients[-1L] != 0) &&
    has_spare_rows(problem)
}
