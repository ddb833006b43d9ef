# How a dataset is to be solved.

# A plan has the checked `method` and `control`, and what follows from them for these rows: whether
# steps are `adaptive`, whether the Hessian is `matrix_free`, the `fraction` of the rows that it is
# sampled from and any `given_fraction`, whether by `importance`, and the `settings` and `deadline`
# that all runs share. It `eliminates` a large factor only after with_elimination().
solver_plan <- function(data, method, control) {
  method <- method_to_run(method, control, !is.null(method))
  control <- unclass(control)
  if (control$fnscale != 1 || !is.null(control$parscale)) {
    warn(
      "control",
      "`fnscale` and `parscale` are for scrn(). They have no effect on a model, which is ",
      "scaled automatically."
    )
  }
  if (length(c(control$reltol, control$abstol, control$factr, control$maxfun)) > 0L) {
    warn(
      "control", "`reltol`, `abstol`, `factr` and `maxfun` are for scrn(), and have no effect ",
      "on a model. Use `gtol`."
    )
  }
  if (method == "scrn_m" && !is.null(data$shards)) {
    abort_argument("method", "\"scrn_m\" is not available for shards.")
  }
  if (control$subproblem == "exact") {
    check_matrix_fits(data$p, "subproblem", "Use subproblem = \"auto\" or \"lanczos\".")
  }
  adaptive <- control$adaptive && any(method == c("rm", "pm", "arc"))
  fraction <- if (any(method == c("arc", "sparsa", "a_crn"))) 1 else control$hessian_fraction
  control["delta"] <- list(NULL)
  plan <- list(
    adaptive = adaptive, control = control, matrix_free = FALSE, eliminates = FALSE,
    fraction = NULL, given_fraction = fraction %||% if (!adaptive) fixed_fraction,
    importance = adaptive && is.null(control$hessian_fraction), method = method,
    settings = solver_settings(control, method),
    deadline = if (control$time_limit < Inf) elapsed() + control$time_limit else Inf
  )
  with_form(plan, data, if (adaptive) workloads$fit else workloads$fixed)
}

# The paper's experiments sample this share of the rows.
fixed_fraction <- 0.5

# The plan with the cheapest form of the Hessian, in which so many columns may be `eliminated`. Only
# a dense one is sampled by default: a sample would miss a large factor's levels, and products leave
# it to their preconditioner.
with_form <- function(plan, data, workload, eliminated = 0) {
  fraction <- plan$given_fraction %||% default_fraction(data)
  form <- "dense"
  if (plan$control$subproblem != "exact") {
    form <- cheapest_form(data, fraction, workload, eliminated)
  }
  revise(plan,
    matrix_free = form == "products", eliminates = form == "bordered",
    fraction = if (form == "dense") fraction else plan$given_fraction %||% 1
  )
}

# For the runs that the user does not see.
quiet_control <- function() revise(unclass(default_control), trace = 0)

# A sample that costs a share of a pass over the data, within sensible numbers of rows for each
# column; or all rows, where sampling would save little.
default_fraction <- function(data) {
  gram <- gram_work(data)
  if (gram < least_sampled_work) {
    return(1)
  }
  pass <- data$entries + loss_entries * data$n
  rows <- sample_rows * (data$p + spare_columns) / data$used
  fraction <- min(max(sample_share * pass / gram, rows[["fewest"]]), rows[["most"]])
  narrow <- data$p <= most_unsampled && data$entries == data$n * data$p && !data$sparse
  if (fraction > most_sampled_share || narrow) 1 else fraction
}

# A row's loss costs as much as this many of its entries.
loss_entries <- 10

# A sample may cost this share of a pass. One of more than the second share of the rows saves less
# than the exact Hessian for the tests then costs.
sample_share <- 0.35
most_sampled_share <- 0.4

# Rows for each column, of which there count as so many more: with fewer the steps suffer, and more
# do not help them.
sample_rows <- c(fewest = 8, most = 40)
spare_columns <- 100

# A Gram product of less work takes about as long as drawing a sample does.
least_sampled_work <- 2e5

# The whole Hessian of so few dense columns costs about one pass.
most_unsampled <- 16L

# A penalty with a kink has a solver of its own, with the exact Hessian of a few columns.
proximal_plan <- function(plan) {
  if (!plan$adaptive) {
    abort_argument(
      "penalty", "is nonsmooth, so it needs `adaptive = TRUE` and the `method` \"rm\", \"pm\" or ",
      "\"arc\"."
    )
  }
  revise(plan, fraction = 1, matrix_free = FALSE)
}
