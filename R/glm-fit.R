# The one path from a model's arguments to its fit.

# With `like_glm`, a column that depends on earlier ones gets the coefficient NA, and the degrees
# of freedom of a penalised fit are counted at once.
fit_model <- function(posed, start = NULL, like_glm = TRUE) {
  empty <- if (!like_glm) idle_columns(posed)
  if (!is.null(empty)) {
    if (!is.null(start)) {
      kept <- c(if (posed$spec$intercept) TRUE, !empty)
      start <- check_vector(start, "start", length(kept), "coefficient")[kept]
    }
    return(with_empty_columns(fit_model(without_columns(posed, empty), start, FALSE), posed, empty))
  }
  warn_of_merged_classes(posed$data)
  aliased <- if (like_glm) aliased_columns(posed) else logical(posed$data$p)
  kept <- c(if (posed$spec$intercept) TRUE, !aliased)
  if (like_glm && !is.null(start)) {
    start <- check_length(start, "start", length(kept), "coefficient")[kept]
  }
  whole <- with_elimination(without_columns(posed, aliased))
  separated <- without_separated_rows(whole)
  rest <- if (is.null(separated)) whole else separated$rest
  if (!is.null(rest)) rest <- if (any(kept)) solved_from(rest, start) else unsolved(rest)
  problem <- with_factor_uncentered(
    if (is.null(separated)) rest else with_separated_rows(whole, separated, rest)
  )
  diagnostics <- diagnose(problem, like_glm)
  fit <- new_fit(posed$data, kept, problem, diagnostics)
  `class<-`(with_df_fields(fit, problem$data$family, fitted_df(fit, problem, like_glm)), "scrn_fit")
}

solved_from <- function(problem, start) {
  problem <- with_start(problem, start)
  best <- if (is.null(start)) {
    across_pole(away_from_step(solved(with_levels_placed(problem))))
  } else {
    solved(problem)
  }
  if (best$solution$run$status != status_converged) check_deviance(best$data)
  best
}

# A run follows the family's score, and judges its steps by the deviance.
check_deviance <- function(data) {
  given <- data$family$given
  is_own <- inherits(given, "family") && !is_compiled(data$family$loss)
  if (is_own && !has_matching_deviance(given, data$y_mean)) {
    abort_argument(
      "family", "has a deviance that does not match its variance, so the fit cannot converge. ",
      "Give it a matching `dev.resids`, or use glm()."
    )
  }
}

# All the fields of a fit; ?scrn_fit has those that are public. The dataset `given` has all the
# columns, of whose coefficients those `kept` were estimated.
new_fit <- function(given, kept, problem, diagnostics) {
  data <- problem$data
  at <- problem$solution
  run <- at$run
  labels <- coefficient_names(given, problem$spec)
  coefficients <- `names<-`(rep(NA_real_, length(kept)), labels)
  coefficients[kept] <- drop_intercept(problem$spec, at$coefficients)
  unknown <- !kept
  unknown[kept] <- diagnostics$unidentified
  deviance <- model_deviance(problem)
  is_unmeasured <- may_distort(problem) && !has_hessian(problem)
  c(
    list(
      coefficients = coefficients, value = run$value,
      converged = diagnostics$code == status_converged,
      convergence = diagnostics$code, message = diagnostics$message,
      gradient_norm = run$gradient_norm,
      min_eigenvalue = run$min_eigenvalue, iterations = at$iterations, passes = at$passes,
      trace = staged_trace(at$traces, problem$plan$control$timing), start_value = run$start_value,
      separated = diagnostics$separated, stepped = diagnostics$stepped, boundary = at$boundary,
      empty = at$empty,
      unchecked = c(diagnostics$unchecked, if (is_unmeasured) "penalty"),
      unidentified = `names<-`(seq_along(kept)[unknown], labels[unknown]), classes = data$classes,
      nobs = data$used, method = problem$plan$method, columns = data[column_fields],
      format_version = format_version
    ),
    problem$spec, drawn_fields(problem, coefficients, kept),
    if (is.null(data$shards)) row_fields(given, data, diagnostics),
    if (!is.null(data$shards)) shard_fields(given, problem, deviance),
    list(
      information = kept_information(problem, diagnostics$separated, deviance), deviance = deviance,
      null.deviance = if (!is.null(deviance)) null_deviance(problem),
      df.null = if (!is.null(deviance)) data$used - problem$spec$intercept,
      distortion = if (!diagnostics$separated && !diagnostics$stepped) penalty_distortion(problem),
      wider = which(without_first(kept, problem$spec$intercept))[wider_groups(problem)],
      rank = sum(!unknown), df.residual = NULL, aic = NULL, call = NULL
    )
  )
}

# A theorem's run returns a random iterate, and keeps the last beside it.
drawn_fields <- function(problem, coefficients, kept) {
  at <- problem$solution
  if (!is.null(at$run$last_x) && length(at$run$last_x) == sum(kept)) {
    last <- from_scaled(at$scaling, pad_intercept(at$scaling, at$run$last_x))
    list(
      drawn = problem$plan$settings$output_iterate,
      last = replace(coefficients, kept, drop_intercept(problem$spec, last))
    )
  }
}

row_fields <- function(given, data, diagnostics) {
  part <- data$part
  list(
    x = given$source$x, y = unshared(data$y), trials = data$trials,
    prior.weights = unshared(part$precision %||% part$given_weights),
    offset = unshared(data$source$offset), excluded = part$excluded,
    n_excluded = length(part$excluded), linear.predictors = diagnostics$z
  )
}

# In place of the rows: their sums, and how to find them again.
shard_fields <- function(given, problem, deviance) {
  data <- problem$data
  list(
    shards = length(data$shards$rows), origin = origin_of(given$source$x),
    n_excluded = sum_over_parts(data, part_count_excluded),
    totals = c(rows = data$n, weight = data$weight, mean = data$y_mean),
    log_likelihood = if (!is.null(data$family$likelihood)) shard_likelihood(problem, deviance)
  )
}

staged_trace <- function(traces, timing) {
  for (k in seq_along(traces)) {
    traces[[k]] <- c(traces[[k]], list(rep(k, length(traces[[k]][[1L]]))))
  }
  as_trace(if (k == 1L) traces[[1L]] else .mapply(c, traces, NULL), timing)
}

# The number of parameters that a fit has used. Under a smooth penalty that needs the inverse of the
# Hessian, so it is NA unless that is `wanted` and can be had.
fitted_df <- function(fit, problem, wanted) {
  if (!is_penalized(fit)) {
    return(fit$rank)
  }
  affordable <- !is.null(problem$data$eliminated) || has_hessian(problem)
  if (has_nonsmooth_penalty(fit) || (wanted && affordable)) effective_df(fit) else NA_real_
}
