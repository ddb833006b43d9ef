# How a dataset is to be solved.

# A plan has the checked `method` and `control`, and what follows from them for these rows: whether
# steps are `adaptive`, whether the Hessian is `matrix_free`, the `fraction` of the rows that it is
# sampled from, whether by `importance`, and the `settings` and `deadline` that all runs share.
solver_plan <- function(data, method, control) {
  method <- check_method(method)
  control <- unclass(control)
  if (control$fnscale != 1 || !is.null(control$parscale)) {
    warn("control", "`fnscale` and `parscale` are for scrn(); the models scale themselves.")
  }
  if (length(c(control$reltol, control$abstol, control$factr, control$maxfun)) > 0L) {
    warn("control", "`reltol`, `abstol`, `factr` and `maxfun` are for scrn(). Use `gtol`.")
  }
  if (method == "scrn_m" && !is.null(data$shards)) {
    abort_argument("method", "\"scrn_m\" is not available for shards.")
  }
  if (control$subproblem == "exact") {
    check_matrix_fits(data$p, "subproblem", "Use subproblem = \"auto\" or \"lanczos\".")
  }
  adaptive <- control$adaptive && any(method == c("rm", "pm", "arc"))
  matrix_free <- control$subproblem != "exact" && !matrix_pays(data)
  fraction <- if (any(method == c("arc", "sparsa", "a_crn"))) 1 else control$hessian_fraction
  control["delta"] <- list(NULL)
  list(
    adaptive = adaptive, control = control, matrix_free = matrix_free,
    fraction = fraction %||% if (!adaptive) 0.5 else if (matrix_free) 1 else default_fraction(data),
    importance = adaptive && is.null(control$hessian_fraction), method = method,
    settings = solver_settings(control, method),
    deadline = if (control$time_limit < Inf) elapsed() + control$time_limit else Inf
  )
}

# For the runs that the user does not see.
quiet_control <- function() revise(unclass(default_control), trace = 0)

# Beyond small sizes, the solver's few p x p matrices have to be small beside the data. A formula's
# columns are often too collinear for Lanczos, so it gets more.
matrix_pays <- function(data) {
  small <- if (is.null(data$categorical)) 400 else 1000
  data$p <= small || (data$p <= 4000 && 40 * data$p^2 <= data$entries)
}

# A sample that costs a fraction of a pass over the data, within sensible numbers of rows for
# each column; or all rows, where sampling would save little.
default_fraction <- function(data) {
  gram <- data$pairs + 2 * data$entries
  if (gram < least_sampled_work) {
    return(1)
  }
  pass <- data$entries + 10 * data$n
  rows <- c(fewest = 8, most = 200) * (data$p + 100) / data$used
  fraction <- min(max(0.35 * pass / gram, rows[["fewest"]]), rows[["most"]])
  narrow <- data$p <= most_unsampled && data$entries == data$n * data$p && !data$sparse
  if (fraction > 0.4 || narrow) 1 else fraction
}

# A Gram product of less work takes about as long as drawing a sample does.
least_sampled_work <- 2e5

# The whole Hessian of so few dense columns costs about one pass.
most_unsampled <- 16L

# A penalty with a kink has a solver of its own, with the exact Hessian of a few columns.
kinked_plan <- function(plan) {
  if (!plan$adaptive) {
    abort_argument("penalty", "has a kink, which needs the adaptive mode of a cubic `method`.")
  }
  revise(plan, fraction = 1, matrix_free = FALSE)
}
