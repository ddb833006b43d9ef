# From the sweeps to the path that the user gets.

generic_call <- function(call, name) {
  call[[1L]] <- as.name(name)
  call
}

as_path <- function(problem, solved) {
  data <- problem$data
  spec <- problem$spec
  if (has_walls(data, problem$plan)) solved <- finish_at_walls(problem, solved)
  coefficients <- without_first_row(solved$coefficients, !spec$intercept)
  rownames(coefficients) <- coefficient_names(data, spec)
  spec$lambda <- problem$lambda[seq_len(ncol(coefficients))]
  path <- structure(class = "scrn_path", c(spec, list(
    coefficients = coefficients, value = solved$value, converged = solved$status == 0,
    iterations = solved$iterations, classes = data$classes, nobs = data$used,
    columns = data[column_fields], format_version = format_version
  )))
  path$df <- path_sizes(path)
  path
}

path_sizes <- function(path) {
  slopes <- without_first_row(path$coefficients, path$intercept)
  as.integer(colSums(selected_columns(path, slopes)))
}

# The sweep had a barrier at the edge of the mean's range, which these fits take away.
finish_at_walls <- function(problem, solved) {
  for (i in seq_along(solved$status)) {
    spec <- replace(problem$spec, "lambda", problem$lambda[i])
    start <- list(coefficients = solved$coefficients[, i])
    state <- solve_model(problem$data, spec, problem$plan, start, eigenvalue_steps = 0L)
    solved$coefficients[, i] <- state$coefficients
    solved$value[i] <- state$run$value
    solved$status[i] <- state$run$status
  }
  solved
}

# Separation shows most at the smallest lambda.
flag_separation <- function(problem, path) {
  last <- length(path$lambda)
  spec <- replace(problem$spec, "lambda", path$lambda[last])
  path$separated <- can_separate(problem$data, spec) && local({
    start <- list(coefficients = pad_intercept(spec, unname(path$coefficients[, last])))
    is_separated(problem$data, spec, solve_model(
      problem$data, spec, problem$plan, start,
      eigenvalue_steps = 0L
    ))
  })
  if (path$separated) {
    warn("separation", "At the smallest lambda: ", separation_note(problem$data$family))
    path$converged[path$lambda == 0] <- FALSE
  }
  path
}

# `chosen` are the lambdas that cross-validation chose, by name.
warn_unconverged <- function(lambda, chosen = NULL) {
  if (length(lambda) > 0L) {
    among <- names(chosen)[chosen %in% lambda]
    warn(
      "convergence", "Some fits did not converge, at lambda = ",
      enumerate(signif(lambda, 3L)), ". ",
      if (length(among) > 0L) {
        paste0("The chosen model is among them: ", enumerate(among), ". ")
      } else if (!is.null(chosen)) {
        "The chosen models are not among them. "
      },
      "Raise `maxit` or `time_limit`, or leave out those lambdas."
    )
  }
}
