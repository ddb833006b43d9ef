# What a user should be told about a path. The tests are those of a single fit.

# "separated", "stepped" or NULL, for the fit at one position.
diagnose_at <- function(problem, path, position) {
  lambda <- path$lambda[position]
  if (!can_separate(with_spec(problem, lambda = lambda))) {
    return(NULL)
  }
  start <- pad_intercept(path, unname(path$coefficients[, position]))
  at <- solve_at(problem, lambda, start[c(1L, 1L + problem$given$kept)])
  if (is_separated(at)) "separated" else if (is_step(at)) "stepped"
}

# These faults show most at the smallest lambda. From there, bisection finds where they begin.
with_diagnosis <- function(problem, path) {
  first <- length(path$lambda)
  fault <- diagnose_at(problem, path, first)
  path[c("separated", "stepped")] <- list(
    identical(fault, "separated"), identical(fault, "stepped")
  )
  if (is.null(fault)) {
    return(path)
  }
  sound <- 0L
  while (first - sound > 1L) {
    middle <- (first + sound) %/% 2L
    if (is.null(diagnose_at(problem, path, middle))) sound <- middle else first <- middle
  }
  if (path$separated) path$converged[path$lambda == 0] <- FALSE
  path$unsound_from <- path$lambda[first]
  path
}

is_unsound <- function(path) path$lambda <= (path[["unsound_from"]] %||% -1)

unsound_note <- function(path, is_separated = path$separated) {
  if (is_separated) separation_note(family_of(path)) else step_note
}

# Of a cross-validation, only the `chosen` lambdas draw a warning of those faults. `converged` is
# for its folds too.
warn_of_path <- function(problem, path, converged = path$converged, chosen = NULL) {
  free <- if (any(problem$spec$penalty_factor == 0)) aliased_columns(with_spec(problem, lambda = 1))
  if (any(free)) {
    labels <- coefficient_names(path$columns, list(intercept = FALSE))[problem$given$kept]
    warn(
      "identification", "Some unpenalised columns are constant or collinear with earlier ones: ",
      enumerate(label_or_position(setNames(problem$given$kept, labels)[free])),
      ". Other values of their coefficients fit equally well."
    )
  }
  warn_unconverged(path$lambda[!converged & !is_unsound(path)], chosen)
  if (is.null(chosen) && any(is_unsound(path))) {
    warn(
      "separation", "From lambda = ", signif(path$unsound_from, 3L), " down: ", unsound_note(path)
    )
  }
  faults <- unlist(lapply(chosen, function(s) diagnose_at(problem, path, match(s, path$lambda))))
  if (length(faults) > 0L) {
    warn(
      "separation", "At ", paste(names(faults), collapse = " and "), ": ",
      unsound_note(path, faults[1L] == "separated")
    )
  }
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
