# A problem is all that a run needs: a dataset, a spec, a plan, the `loss` to minimise, and the
# `solution` so far. Each stage of a fit takes a problem, and returns another.
new_problem <- function(data, spec, plan, loss = data$family$loss, solution = NULL) {
  list(data = data, spec = spec, plan = plan, loss = loss, solution = solution)
}

# The `coefficients` have p + 1 entries, in the user's units. After a run there is also its
# `scaling`, the `run` as src/bridge/run.c reports it, the `iterations` and `traces` of all runs so
# far, whether the user has `halted` them, whether the best fit is on a `boundary`, and any `empty`
# levels; see with_separated_rows(). Whether it is `stepped` is NULL until is_step() has been asked.
new_solution <- function(coefficients, scaling = NULL, run = NULL, iterations = 0L, traces = NULL,
                         halted = FALSE, boundary = FALSE, empty = NULL,
                         passes = c(gradients = 0, products = 0)) {
  list(
    coefficients = coefficients, scaling = scaling, run = run, iterations = iterations,
    traces = traces, halted = halted, boundary = boundary, empty = empty, stepped = NULL,
    passes = passes
  )
}

# `source` is as for as_dataset(), and `make_spec(data)` gives the spec for its columns.
pose_problem <- function(source, family, make_spec, method, control) {
  data <- as_dataset(source, family, .subset2(control, "threads"))
  new_problem(data, make_spec(data), solver_plan(data, method, control))
}

with_spec <- function(problem, ...) `[[<-`(problem, "spec", revise(problem$spec, ...))

# With no runs behind it.
starting_at <- function(problem, coefficients) {
  `[[<-`(problem, "solution", new_solution(coefficients))
}

# For a fit that only serves another: by the exact Hessian, and unseen.
as_auxiliary <- function(problem) {
  with_elimination(revise(problem, plan = solver_plan(problem$data, "arc", quiet_control())))
}

# Where the user has left the Hessian to us, a large factor's part of it is kept diagonal.
with_elimination <- function(problem) {
  plan <- problem$plan
  if (is.null(problem$data$eliminated) || !plan$importance || has_nonsmooth_penalty(problem$spec)) {
    return(problem)
  }
  is_ours <- plan$control$subproblem == "auto" && is.null(plan$control$theta)
  if (is_ours) {
    problem$plan <- with_form(plan, problem$data, workloads$fit, sum(problem$data$eliminated))
  }
  problem
}

is_convex <- function(problem) {
  problem$loss$convex && (penalty_of(problem$spec)$convex || !is_penalized(problem$spec))
}
