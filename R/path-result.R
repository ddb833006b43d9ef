# From the sweeps to the path that the user gets.

generic_call <- function(call, name) {
  call[[1L]] <- as.name(name)
  call
}

as_path <- function(problem, swept) {
  data <- problem$data
  spec <- problem$spec
  if (has_walls(problem)) swept <- finish_at_walls(problem, swept)
  coefficients <- without_first_row(swept$coefficients, !spec$intercept)
  rownames(coefficients) <- coefficient_names(data, spec)
  spec$lambda <- problem$lambda[seq_len(ncol(coefficients))]
  path <- structure(class = "scrn_path", c(spec, list(
    coefficients = coefficients, value = swept$value, converged = swept$status == 0,
    iterations = swept$iterations, classes = data$classes, nobs = data$used,
    columns = data[column_fields], format_version = format_version
  )))
  path$df <- path_sizes(path)
  path
}

path_sizes <- function(path) {
  slopes <- without_first_row(path$coefficients, path$intercept)
  as.integer(colSums(selected_columns(path, slopes)))
}

# The problem of one lambda, solved from these coefficients.
solve_at <- function(problem, lambda, coefficients) {
  problem <- starting_at(with_spec(problem, lambda = lambda), coefficients)
  revise(problem, solution = solve_model(problem, eigenvalue_steps = 0L))
}

# The sweep had a barrier at the edge of the mean's range, which these fits take away.
finish_at_walls <- function(problem, swept) {
  for (i in seq_along(swept$status)) {
    at <- solve_at(problem, problem$lambda[i], swept$coefficients[, i])$solution
    swept$coefficients[, i] <- at$coefficients
    swept$value[i] <- at$run$value
    swept$status[i] <- at$run$status
  }
  swept
}

# Separation shows most at the smallest lambda.
flag_separation <- function(problem, path) {
  last <- length(path$lambda)
  start <- pad_intercept(path, unname(path$coefficients[, last]))
  path$separated <- can_separate(with_spec(problem, lambda = path$lambda[last])) &&
    is_separated(solve_at(problem, path$lambda[last], start))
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
