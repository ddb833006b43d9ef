# What a user should be told about a likelihood's solution.

# A solved `problem` with its predictors `z`, its `inference` and its `diagnosis`.
examined <- function(problem, model) {
  z <- predictors_at(problem, model)
  inference <- likelihood_inference(problem, model, z)
  diagnosis <- diagnose_likelihood(problem, model, z, inference)
  if (diagnosis$is_nonsmooth && !is.null(inference$covariance)) inference$covariance[] <- NA
  list(problem = problem, z = z, inference = inference, diagnosis = diagnosis)
}

# On the way to infinity, steps may shrink to a crawl that only `maxit` ends.
has_levelled_off <- function(solution) {
  values <- utils::tail(solution$run$trace[[1L]], 2L)
  is_level <- isTRUE(abs(values[2L] - values[1L]) < level_change / 10)
  ran_its_course(solution$run$status) || (solution$run$status == status_maxit && is_level)
}

# The convergence `code` and `message`, and the `problems`, named by their classes of warning.
diagnose_likelihood <- function(problem, model, z, inference) {
  code <- problem$solution$run$status
  labels <- model$labels[problem$data$predictors$estimated]
  undetermined <- labels[inference$undetermined %||% FALSE]
  problems <- if (is_unbounded_above(problem, model, z)) {
    code <- status_unbounded
    c(unbounded = unbounded_note)
  } else if (has_levelled_off(problem$solution) && length(undetermined) > 0L) {
    flat_notes(problem, model, z, inference, undetermined)
  }
  is_infinite <- any(names(problems) %in% c("separation", "boundary"))
  is_nonsmooth <- is.null(problems) && ran_its_course(code) && has_kink_at(problem, model, z)
  if (is_infinite || is_nonsmooth) code <- status_stalled
  message <- if (is_infinite) {
    "there is no maximum, because some coefficients go to infinity"
  } else if (code == status_unbounded) {
    "the likelihood appears to have no upper bound"
  } else if (is_nonsmooth) {
    "the log-density has a kink or noise at the estimates, so there are no standard errors"
  } else {
    end_message(code, problem)
  }
  is_told <- is_infinite || code %in% c(status_converged, status_unbounded) ||
    is_planned_end(code, problem$plan$control)
  list(code = code, message = message, is_nonsmooth = is_nonsmooth, problems = c(
    problems, aliasing_note(model$labels[!problem$data$predictors$estimated]),
    convergence = if (!is_told) unfinished_note(code, message, model)
  ))
}

has_kink_at <- function(problem, model, z) {
  if (is.null(model$density)) {
    return(FALSE)
  }
  rows <- c(model$rows, problem$data$predictors$rows["units"])
  f <- function(z) log_density(model$density, z, rows)
  !all(
    vapply(
      seq_len(ncol(z)), is_smooth_along, NA, f = f, z = as_predictor_list(z, rows), rows = rows
    )
  )
}

aliasing_note <- function(labels) {
  if (length(labels) > 0L) {
    c(identification = paste0(
      "Some coefficients are NA, because their columns are constant or collinear with earlier ",
      "ones: ", enumerate(labels), "."
    ))
  }
}

unfinished_note <- function(code, message, model) {
  advice <- if (!is.null(model$density) && code %in% c(status_stalled, status_not_finite)) {
    "Check that the log-density is smooth, and that its support does not depend on the parameters."
  } else {
    convergence_advice[code]
  }
  paste0("The fit did not converge: ", message, ". ", advice)
}

unbounded_note <- paste(
  "The likelihood appears to have no upper bound, so there is no estimate. That happens when a",
  "scale shrinks to zero on rows that the model fits exactly, and when `family` returns the",
  "negative of the log-density."
)

flat_notes <- function(problem, model, z, inference, undetermined) {
  if (is.null(model$family$edges) && !leads_to_infinity(problem, model, inference$flat_part)) {
    return(c(identification = paste0(
      "The data do not determine some coefficients, and other values fit as well: ",
      enumerate(undetermined), "."
    )))
  }
  parameters <- model$layout$parameter[problem$data$predictors$estimated][inference$undetermined]
  used <- if (is.null(model$rows$weights)) z else z[model$rows$weights > 0, , drop = FALSE]
  notes <- if (is.null(model$family$edges)) {
    c(boundary = "The likelihood keeps rising towards a limit as some coefficients grow")
  } else {
    model$family$edges(unique(parameters), used)
  }
  notes[] <- paste0(notes, ".")
  notes[length(notes)] <- paste0(
    notes[length(notes)], " These coefficients have no finite estimate and no standard error: ",
    enumerate(undetermined), ".",
    if (any(names(notes) == "separation")) " A penalty = \"ridge\" keeps slopes finite."
  )
  notes
}

# Along the flat directions, the likelihood is no lower further out, but is lower on the way back.
leads_to_infinity <- function(problem, model, flat_part) {
  b <- problem$solution$coefficients
  way <- flat_part(b)
  mean_at <- function(b) {
    mean_with(density_values(model, predictors_at(problem, model, b)), model$rows$weights)
  }
  least <- mean_at(b) - level_change
  isTRUE(mean_at(b + way) >= least) && !isTRUE(mean_at(b - way) >= least)
}

# A row's density is a spike if a change of a predictor in its last digits changes it e-fold. If the
# run could not finish, so it is for a change by this share of the predictor's spread, or if its
# logarithm is this far above the usual one.
spike_width <- 1e-9
spike_height <- 10

is_unbounded_above <- function(problem, model, z) {
  run <- problem$solution$run
  if (is.null(model$density) || run$status == status_unbounded) {
    return(run$status == status_unbounded)
  }
  here <- density_values(model, z)
  is_stuck <- run$status %in% c(status_stalled, status_not_finite) ||
    (run$status == status_maxit && problem$solution$iterations > steps_between_units)
  is_spike <- function(k) {
    last_digits <- 100 * .Machine$double.eps * max(abs(z[, k]))
    z[, k] <- z[, k] + is_stuck * spike_width * sd(z[, k]) + last_digits
    isTRUE(max(here - density_values(model, z)) > 1)
  }
  # The run's own predictors differ from z by rounding.
  is_lost <- !isTRUE(sum(weigh(model$rows$weights %||% 1, here)) + run$loss > -1)
  is_lost || (any(here > 0) && any(vapply(seq_len(ncol(z)), is_spike, NA))) ||
    (is_stuck && max(here) > max(median(here), 0) + spike_height)
}
