# A model that is to be fitted for many lambdas.

# A path's problem is a fit's, whose `solution` is the family's own start, and also has:
# * the `columns`, `x` and `penalty_factor` as they were `given`, and the positions of those `kept`;
# * the user's `dfmax`, or NULL, and the `progress` of the call; see new_progress();
# * its grid of `lambda`, its `ending` if all of that is fitted, and the `stops` that may end it
#   early; see with_grids(). A grid that goes on from another has coefficients to `resume` from;
# * whether its fits may be `loose`, and whether it `is_fold` of another;
# * for one sweep of the grid, its `start`, and whether it goes `upwards`;
# * for a problem in fewer columns, how to `expand` its coefficients; and for one that goes on from
#   another, that one's `row_space`. See in_row_space().
new_path_problem <- function(problem, given, dfmax, progress) {
  c(problem, list(
    given = given, dfmax = dfmax, progress = progress, lambda = NULL, ending = NULL, stops = NULL,
    resume = NULL, loose = FALSE, is_fold = FALSE, start = NULL, upwards = FALSE, expand = NULL,
    row_space = NULL
  ))
}

path_problem <- function(source, family, dots, method, control, dfmax, progress) {
  family <- as_family(family, globalenv())
  barred <- FALSE
  spec <- function(data) {
    factors <- factors_in_order(dots[["penalty_factor"]], data)
    if (is.numeric(factors)) {
      barred <<- factors %in% Inf
      dots$penalty_factor <- unname(replace(factors, barred, 1))
    }
    spec_from_dots(family, data, dots, lambda = 0)
  }
  posed <- pose_problem(source, family, spec, method, as_control(control))
  warn_of_unused(posed, dots, method, is_path = TRUE)
  warn_of_merged_classes(posed$data)
  factors <- replace(posed$spec$penalty_factor, barred, Inf)
  if (!any(factors > 0 & factors < Inf & posed$data$sd > 0)) {
    abort_argument("x", "has no penalised column that varies, so there is no path.")
  }
  dropped <- factors == Inf | (factors > 0 & empty_columns(posed))
  problem <- with_taper(with_start(without_columns(posed, dropped), NULL), Inf)
  given <- list(
    columns = posed$data[column_fields], penalty_factor = factors, kept = which(!dropped),
    x = posed$data$source$x
  )
  new_path_problem(
    starting_at(problem, problem$solution$coefficients), given, check_dfmax(dfmax, posed$spec),
    progress
  )
}

check_dfmax <- function(dfmax, spec) {
  if (is.null(dfmax) || identical(dfmax, Inf)) {
    return(NULL)
  }
  if (!penalty_of(spec)$is_nonsmooth && !penalty_of(spec)$has_shrinkage_region) {
    abort_argument("dfmax", "does not apply to the ", spec$penalty, " penalty.")
  }
  check_count(dfmax, "dfmax", least = 0L)
}

# With few rows for each column, a start from all of them remembers those that a fold holds out.
has_own_start <- function(problem) {
  is_robust(problem$data$family) && any(problem$solution$coefficients[-1L] != 0) &&
    has_spare_rows(problem)
}
