# From the sweeps to the path that the user gets.

generic_call <- function(call, name) {
  call[[1L]] <- as.name(name)
  call
}

as_path <- function(problem, fits) {
  data <- problem$data
  given <- problem$given
  if (has_boundary(problem)) fits <- finish_at_boundary(problem, fits)
  count <- count_fits(fits)
  spec <- revise(problem$spec,
    lambda = problem$lambda[seq_len(count)], penalty_factor = given$penalty_factor
  )
  columns <- given$columns
  # The robust fit may have scaled the columns without some rows.
  columns$mean[given$kept] <- data$mean
  columns$sd[given$kept] <- data$sd
  columns$units <- data$units
  coefficients <- matrix(0, spec$intercept + columns$p, count,
    dimnames = list(coefficient_names(columns, spec), NULL)
  )
  coefficients[c(if (spec$intercept) 1L, spec$intercept + given$kept[fits$live]), ] <-
    without_first_row(fits$coefficients, !spec$intercept)
  errors <- coefficient_errors(problem, fits)
  structure(class = "scrn_path", c(spec, list(
    coefficients = coefficients, value = fits$value, converged = fits$status == status_converged,
    iterations = fits$iterations, classes = data$classes, nobs = data$used, columns = columns,
    format_version = format_version, df = count_selected(problem, fits, errors),
    coefficient_errors = errors, rows = kept_rows(problem),
    overlap = column_overlap(problem, fits), ending = fits$ending %||% problem$ending,
    is_own_grid = problem$ending != "lambda", excluded = data$part$excluded,
    n_excluded = count_excluded(problem)
  ), path_deviances(problem, fits)))
}

# What fitted() and residuals() need, under the names that a fit has. Shards keep their own.
kept_rows <- function(problem) {
  data <- problem$data
  if (is.null(data$shards)) {
    list(
      x = problem$given$x, y = unshared(data$y), offset = unshared(data$source$offset),
      prior.weights = unshared(data$part$precision %||% data$part$given_weights)
    )
  }
}

# A formula's path keeps its model frame in place of the design, as a fit does.
with_recipe <- function(path, design) {
  path$recipe <- design$recipe
  if (!is.null(path$rows)) {
    path$rows <- c(path$rows[names(path$rows) != "x"], list(
      model = design$frame, contrasts = design$recipe$contrasts,
      na.action = attr(design$frame, "na.action"), fingerprint = design_fingerprint(design$x)
    ))
  }
  path
}

count_excluded <- function(problem) {
  if (is_robust(problem$data$family)) sum_over_parts(problem$data, part_count_excluded) else 0L
}

# NULL if the family has none.
path_deviances <- function(problem, fits) {
  data <- problem$data
  if (is.null(data$family$deviance)) {
    return(NULL)
  }
  scaling <- model_scaling(problem)
  at <- function(i) {
    deviance_at(data, scaling, to_scaled(scaling, coefficients_at(fits, i, data$p)))
  }
  factor <- if (!has_boundary(problem)) data$family$loss$to_deviance
  last <- count_fits(fits)
  deviance <- if (is.null(factor)) {
    vapply(seq_len(last), at, 0)
  } else {
    pmax(at(last) + factor * data$weight * (fits$loss - fits$loss[last]), 0)
  }
  null <- null_deviance(problem)
  list(deviance = deviance, null.deviance = null, dev.ratio = 1 - deviance / null)
}

path_sizes <- function(path) {
  # Earlier releases counted by another rule, or not at all.
  if (!is.null(path[["ending"]])) {
    return(path$df)
  }
  as.integer(colSums(selected_columns(path, without_first_row(path$coefficients, path$intercept))))
}

# The problem of one lambda, solved from these coefficients.
solve_at <- function(problem, lambda, coefficients) {
  problem <- starting_at(with_spec(problem, lambda = lambda), coefficients)
  revise(problem, solution = solve_model(problem, eigenvalue_steps = 0L))
}

# The fits, with that at one position solved again `from` the coefficients of another.
refit_at <- function(problem, fits, position, from) {
  p <- problem$data$p
  at <- solve_at(problem, problem$lambda[position], coefficients_at(fits, from, p))$solution
  fits <- with_live(fits, seq_len(p))
  fits$coefficients[, position] <- at$coefficients
  fits$loss[position] <- sum_over_parts(problem$data, part_value, at$scaling, at$run$x) /
    problem$data$weight
  fits$value[position] <- at$run$value
  fits$status[position] <- at$run$status
  fits
}

# The sweep had a barrier at the edge of the mean's range, which these fits take away.
finish_at_boundary <- function(problem, fits) {
  for (i in seq_len(count_fits(fits))) fits <- refit_at(problem, fits, i, i)
  fits
}
