# The one path from a model's arguments to its fit.

# `design` has `x`, `y`, `weights` and `offset`.
fit_design <- function(design, family, spec, method, control, start = NULL) {
  rows_of <- function(x) as_dataset(x, design$y, design$weights, design$offset, family, control)
  rows <- rows_of(design$x)
  plan <- solver_plan(rows, method, control)
  labels <- coefficient_names(rows, spec)
  aliased <- aliased_columns(rows, spec, plan)
  kept <- c(if (spec$intercept) TRUE, !aliased)
  if (!is.null(start)) start <- check_length(start, "start", length(kept), "coefficient")[kept]
  if (any(aliased)) {
    if (!any(kept)) abort_argument("formula", "gives only columns of zeros.")
    rows <- rows_of(take_columns(design$x, !aliased))
    spec$penalty_factor <- spec$penalty_factor[!aliased]
    plan <- solver_plan(rows, method, control)
  }
  fit <- fit_dataset(rows, spec, plan, start)
  # Columns that differ, but by less than the Hessian resolves, leave the minimum out of reach.
  if (length(fit$unidentified) > 0L && fit$converged && !plan$matrix_free) {
    fit[c("converged", "convergence", "message")] <- list(FALSE, 2L, stop_messages[3L])
  }
  fit$coefficients <- setNames(replace(rep(NA_real_, length(kept)), kept, fit$coefficients), labels)
  unidentified <- sort(c(which(!kept), which(kept)[fit$unidentified]))
  fit$unidentified <- setNames(unidentified, labels[unidentified])
  if (is_shards(design$x)) fit$origin <- origin_of(design$x) else fit$x <- design$x
  if (is.na(fit$df.residual) && (!plan$matrix_free || !is.null(rows$apart))) {
    fit <- with_df_fields(fit, family, effective_df(fit))
  }
  fit
}

# A convex Hessian is the ridge's diagonal plus a positive semidefinite matrix of rank at most
# n. So if the least diagonal entry occurs more than n times, it is the smallest eigenvalue.
known_eigenvalue <- function(data, spec) {
  if (!is_convex(data, spec) || is_kinked(spec)) {
    return(NULL)
  }
  diagonal <- 2 * spec$lambda * spec$penalty_factor * penalty_units(data, spec)^2
  least <- min(diagonal, if (spec$intercept) 0)
  if (sum(diagonal == least) > data$used) least
}

last_stage <- function(data, spec, plan, state) {
  # After a halt, a run of no steps evaluates the true objective at the point reached.
  if (isTRUE(state$halted)) {
    return(run_solver(data, spec, plan, state, maxit = 0L, rough = 1))
  }
  known <- known_eigenvalue(data, spec)
  if (!is.null(known)) {
    state <- solve_model(data, spec, plan, state, eigenvalue_steps = 0L)
    state$run$min_eigenvalue <- known
    return(state)
  }
  state <- solve_model(data, spec, plan, state)
  if (is_kinked(spec)) settle_support(data, spec, plan, state) else state
}

fit_dataset <- function(data, spec, plan, start) {
  prepared <- prepare_start(data, spec, plan, start)
  data <- prepared$data
  spec <- prepared$spec
  halt <- if (isTRUE(prepared$state$halted)) prepared$state$run$status
  state <- last_stage(data, spec, plan, prepared$state)
  run <- state$run
  labels <- coefficient_names(data, spec)
  rows <- row_fields(data, spec, plan, state)
  z <- rows$linear.predictors
  if (!is.null(z)) state$reach <- max(z, -min(z))
  separated <- is_separated(data, spec, state)
  unidentified <- which(unidentified_columns(data, spec, plan, state, separated))
  code <- halt %||% run$status
  message <- stop_messages[code + 1L]
  # The default test is about digits of the coefficients, and infinite ones have none.
  if (code %in% c(0L, 2L) && separated && !is_penalized(spec) && is.null(plan$control$gtol)) {
    code <- 2L
    message <- "there is no minimum, because some coefficients go to infinity"
  }
  trace <- do.call(Map, c(list(c), state$traces))
  trace$stage <- rep(seq_along(state$traces), vapply(state$traces, function(t) length(t[[1L]]), 1L))
  fit <- c(list(
    coefficients = setNames(drop_intercept(spec, state$coefficients), labels), value = run$value,
    converged = code == 0L, convergence = code, message = message,
    gradient_norm = run$gradient_norm, min_eigenvalue = run$min_eigenvalue,
    iterations = state$iterations, trace = as_trace(trace, plan$control$timing),
    start_value = run$start_value, separated = separated, boundary = isTRUE(state$boundary),
    unidentified = setNames(unidentified, labels[unidentified]),
    classes = data$classes, nobs = data$used, method = plan$method,
    columns = data[column_fields], format_version = format_version
  ), spec, rows, deviance_fields(data, spec, plan, state))
  if (!is.null(data$shards)) fit <- c(fit, shard_fields(data, state, fit[["deviance"]]))
  class(fit) <- "scrn_fit"
  if (!separated) fit$distortion <- penalty_distortion(data, spec, plan, state)
  fit$rank <- length(labels) - length(unidentified)
  # Under a penalty the degrees of freedom need the inverse of the Hessian.
  df <- if (is_kinked(spec)) support_size(fit) else if (is_penalized(spec)) NA_real_ else fit$rank
  with_df_fields(fit, data$family, df)
}

# What the methods need of the rows: the rows themselves, or for shards their sums.
row_fields <- function(data, spec, plan, state) {
  information <- run_information(data, plan, state)
  if (!is.null(data$shards)) {
    affordable <- (!plan$matrix_free || data$p - sum(data$apart) <= 2000L) && !is_kinked(spec)
    return(list(
      shards = length(data$shards$rows), n_excluded = sum_over_parts(data, part_count_excluded),
      information = information %||% if (affordable) {
        information_sums(data, spec, state$coefficients, plan$machine)
      }
    ))
  }
  part <- data$part
  list(
    x = part$rows$x, y = data$y, prior.weights = part$precision %||% part$given_weights,
    trials = data$trials, information = information,
    offset = data$offset, excluded = part$excluded, n_excluded = length(part$excluded),
    linear.predictors = in_given_order(part, part_predict(part, state$basis, state$run$x))
  )
}
