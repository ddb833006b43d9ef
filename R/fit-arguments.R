# Arguments of a model that are another package's, or that would have no effect.

# What we have in place of the arguments of glmnet and ncvreg.
peers_arguments <- c(
  penalty.factor = "Use `penalty_factor`, which is not rescaled to a mean of 1.",
  standardize.response = "Use `standardize_response`.",
  exclude = "Leave the columns out, or in a path give them a `penalty_factor` of Inf.",
  pmax = "A path takes `dfmax`.",
  thresh = "Use `control = scrn_control(gtol = )`.",
  eps = "Use `control = scrn_control(gtol = )`.",
  maxit = "Use `control = scrn_control(maxit = )`.",
  max.iter = "Use `control = scrn_control(maxit = )`.",
  parallel = "The folds share the threads; see `threads` in scrn_control().",
  trace.it = "A long path shows its progress; see `options(scrn.progress = )`.",
  lower.limits = "The models take no bounds on their coefficients; scrn() does.",
  upper.limits = "The models take no bounds on their coefficients; scrn() does.",
  relax = "For less shrinkage, use `penalty = \"mcp\"`.",
  grouped = "The standard error always comes from the folds' means.",
  alignment = "All the folds have one grid of `lambda`.",
  type.gaussian = "The solver chooses for itself.",
  type.logistic = "The solver chooses for itself.",
  seed = "Call set.seed() first, or give `foldid`.",
  X = "Use `x`."
)

check_no_model_dots <- function(...) {
  name <- intersect(...names(), names(peers_arguments))[1L]
  if (isTRUE(!is.na(name))) {
    abort_argument(name, "is not an argument of this function. ", peers_arguments[[name]])
  }
  check_no_dots(...)
}

# `given` are the names of the model's arguments that the user gave, with their values.
warn_of_unused <- function(problem, given, method, is_path = FALSE) {
  spec <- problem$spec
  penalty <- penalty_of(spec)
  if (isTRUE(given[["alpha"]] == 1) && !penalty$is_nonsmooth) {
    warn(
      "ignored", "`alpha` has no effect on the ", spec$penalty, " penalty. ",
      "For the lasso, give `penalty = \"lasso\"`."
    )
  }
  if (!is.null(given[["gamma"]]) && !penalty$has_gamma) {
    warn("ignored", "`gamma` has no effect on the ", spec$penalty, " penalty.")
  }
  if (penalty$is_nonsmooth && (is_path || is_penalized(spec))) {
    control <- problem$plan$control
    unused <- c(
      method = any(method == c("rm", "pm")), theta = !is.null(control$theta),
      hessian_fraction = isTRUE(control$hessian_fraction < 1),
      subproblem = control$subproblem == "lanczos"
    )
    if (any(unused)) {
      warn(
        "ignored", "The ", spec$penalty, " penalty has a solver of its own, with exact Hessians. ",
        "So these have no effect: ", enumerate(names(which(unused)), "`"), "."
      )
    }
  }
}
