# The outcome of a run as the user sees it.

check_start <- function(run, problem) {
  culprit <- if (run$status == status_bad_start) {
    if (problem$has_gr && (!problem$has_fn || is.finite(run$value))) "gr" else "fn"
  } else if (run$status == status_not_finite && run$iterations == 0L && !run$tried_step) {
    problem$sources[["estimate"]]
  }
  if (!is.null(culprit)) {
    abort_argument(
      culprit, "is not finite at or next to the start `par`. Check the function, or start ",
      "elsewhere.",
      kind = "closure"
    )
  }
}

in_shape <- function(x, problem) `attributes<-`(x, attributes(problem$shape))

# Noise below this share of the objective is the rounding of a long computation.
notable_noise <- 1e-12

# In the order of `parameter_role` and `stall_cause` in src/safeguards/safeguards.h, from 0.
parameter_roles <- c(infinite = 1L, inert = 2L)
stall_causes <- c("`fn` is not smooth here", "`gr` disagrees with differences of `fn`")

parameters_that <- function(positions, singular, plural) {
  labels <- names(positions) %||% character(length(positions))
  labels <- ifelse(nzchar(labels), labels, paste0("par[", positions, "]"))
  paste(enumerate(labels), if (length(positions) == 1L) singular else plural)
}

success_message <- function(result, outcome, settings) {
  tested <- !identical(settings$htol, Inf)
  message <- if (length(result$infinite) > 0L) {
    paste(
      "converged: nothing more is to be gained as", parameters_that(result$infinite, "goes", "go"),
      "to infinity"
    )
  } else if (isTRUE(outcome$noise > notable_noise * abs(result$value) && result$value != 0)) {
    paste0("converged to within the noise in `fn`, about ", format(outcome$noise, digits = 1L))
  } else if (outcome$estimated) {
    "converged: by a secant estimate, less is left to gain than `control` allows"
  } else if (tested) {
    result$message
  } else {
    "converged: the gradient test holds"
  }
  paste(collapse = "; ", c(
    message, if (!tested) "the curvature was not tested",
    if (outcome$singular && length(result$infinite) == 0L) {
      "the Hessian is singular to within its accuracy, so `par` is not well determined"
    },
    if (length(result$inert) > 0L) {
      paste(parameters_that(result$inert, "has", "have"), "no effect here")
    }
  ))
}

# In the order of `certificate` and its outcomes in src/stochastic/stochastic.h.
certificate_fields <- c("outcome", "lowest", "bound", "samples", "gtol")
certificate_outcomes <- c("untested", "certified", "refuted", "undecided")

as_certificate <- function(numbers, fnscale) {
  units <- abs(c(1, fnscale, fnscale, 1, fnscale))
  found <- as.list(setNames(numbers * units, certificate_fields))
  found$outcome <- certificate_outcomes[found$outcome + 1]
  found
}

# NULL where a run on estimates has nothing to add to the usual message.
estimates_message <- function(result, found, problem, settings) {
  brief <- function(x) format(x, digits = 2L)
  gradient <- if (is.na(found$gtol)) {
    "the gradient test holds"
  } else {
    paste("the gradient's norm, with its error, is below", brief(found$gtol))
  }
  is_fixed_delta <- !problem$adapts_delta && is.numeric(settings$delta)
  samples <- count_of(found$samples, "sample")
  if (result$convergence == status_converged) {
    paste0("converged: ", gradient, if (found$outcome == "certified") {
      paste0(
        ", and by ", samples, " the smallest eigenvalue is above ", brief(found$bound),
        " with 99.9% confidence"
      )
    } else if (identical(settings$htol, Inf)) {
      "; the curvature was not tested"
    } else {
      ", and the curvature test holds"
    })
  } else if (result$convergence == status_stalled && found$outcome == "undecided") {
    paste0(
      gradient, ", but ", samples, " do not tell a minimum from a saddle: the smallest ",
      "eigenvalue is about ", brief(found$lowest), ", and above ", brief(found$bound),
      " with 99.9% confidence. Give a larger `htol`, or larger samples"
    )
  } else if (is_fixed_delta && isTRUE(settings$delta >= settings$gtol)) {
    paste0(
      result$message, "; `gtol` cannot be met unless `delta` is smaller",
      if (problem$adapts) ", or left to the run"
    )
  }
}

closure_message <- function(result, outcome, problem, settings) {
  if (!outcome$spent && is_planned_end(result$convergence, settings)) {
    return(planned_end_message(result$drawn, result$iterations))
  }
  message <- if (problem$inexact && !outcome$spent) {
    estimates_message(result, outcome$certificate, problem, settings)
  }
  message %||% exact_message(result, outcome, settings)
}

exact_message <- function(result, outcome, settings) {
  if (result$convergence == status_converged) {
    return(success_message(result, outcome, settings))
  }
  if (outcome$spent) {
    return("call limit `maxfun` reached")
  }
  # Without `gr`, the gradient is our own.
  known <- outcome$cause == 1L || result$counts[["gradient"]] > 0L
  paste(c(result$message, if (known) stall_causes[outcome$cause]), collapse = "; ")
}

warn_of_flat_start <- function(run) {
  is_flat <- run$iterations == 0L && isTRUE(all(run$gradient == 0)) &&
    isTRUE(run$min_eigenvalue == 0) && all(run$hessian == 0)
  if (is_flat) {
    warn(
      "flat", "The objective has neither slope nor curvature at the start, which may lie ",
      "outside its domain. Choose a `par` at which the objective varies."
    )
  }
}

# Beyond this share of the parameters' size, a default tolerance has not located the minimum.
loose_share <- 0.05

# A gradient of norm `gtol` can lie `gtol / eigenvalue` from the minimum. To go on unasked could
# cost a simulator any number of draws.
warn_of_loose_gtol <- function(result, gtol, problem, settings) {
  by_default <- result$convergence == status_converged && problem$adapts_delta &&
    is.na(settings$gtol %||% NA)
  distance <- gtol / max(result$min_eigenvalue, 0)
  size <- max(abs(result$par), settings$parscale %||% 1)
  if (by_default && isTRUE(distance > loose_share * size)) {
    warn(
      "convergence", "The default `gtol`, ", format(gtol, digits = 2L), ", is large relative to ",
      "the Hessian's smallest eigenvalue, ", format(result$min_eigenvalue, digits = 2L),
      ", so `par` may be far from the minimum. Give a smaller `gtol` in `control`."
    )
  }
}

call_counts <- function(counts) {
  c("function" = counts[1L], gradient = counts[2L], hessian = counts[3L] + counts[4L])
}

closure_result <- function(outcome, problem, settings, method) {
  run <- outcome$run
  fnscale <- problem$fnscale
  run$trace[[1L]] <- run$trace[[1L]] * fnscale
  run$trace[[2L]] <- run$trace[[2L]] * abs(fnscale)
  fixed <- which(settings$lower == settings$upper)
  if (!problem$has_gr) run$gradient[fixed] <- NA
  counts <- outcome$counts
  result <- list(
    par = in_shape(run$x, problem), value = run$value * fnscale,
    counts = call_counts(counts),
    convergence = run$status, message = stop_messages[run$status + 1L],
    gradient = setNames(run$gradient * fnscale, problem$names),
    gradient_norm = run$gradient_norm * abs(fnscale),
    min_eigenvalue = run$min_eigenvalue * abs(fnscale),
    active = setNames(
      run$x <= (settings$lower %||% -Inf) | run$x >= (settings$upper %||% Inf), problem$names
    ),
    iterations = run$iterations, trace = as_trace(run$trace, settings$timing, run$first_k),
    start_value = run$start_value * fnscale, method = method, typical = run$typical,
    format_version = format_version, fval = run$value * fnscale, feval = counts[1L],
    maximised = fnscale < 0, wanted_hessian = problem$want_hessian,
    unresolved = outcome$unresolved && run$status == status_converged,
    infinite = which(setNames(outcome$roles == parameter_roles[["infinite"]], problem$names)),
    inert = which(setNames(outcome$roles == parameter_roles[["inert"]], problem$names))
  )
  result["checkpoint"] <- list(new_checkpoint(outcome$checkpoint, run$x, problem, method))
  if (settings$output_iterate > 0L && !is.null(run$last_x)) {
    result$drawn <- run$first_k + settings$output_iterate
    result$last <- in_shape(run$last_x, problem)
  }
  outcome$certificate <- as_certificate(outcome$certificate, fnscale)
  if (outcome$certificate$outcome != "untested" && ran_its_course(run$status)) {
    result$min_eigenvalue <- outcome$certificate$lowest
  }
  if (problem$want_hessian || !is.null(run$hessian)) {
    result$hessian <- closure_hessian(run, problem, fixed)
    result$hessian_error <- outcome$hessian_error
  }
  result$message <- closure_message(result, outcome, problem, settings)
  warn_of_loose_gtol(result, outcome$certificate$gtol, problem, settings)
  if (run$approximate_steps > 0L) {
    steps <- count_of(run$approximate_steps, "step")
    result$message <- paste0(result$message, "; Lanczos left ", steps, " inexact")
  }
  class(result) <- c("scrn", "list")
  result
}

closure_hessian <- function(run, problem, fixed) {
  n <- length(run$x)
  hessian <- (run$hessian %||% matrix(NA_real_, n, n)) * problem$fnscale
  if (problem$sources[["exact"]] == "gr") hessian[fixed, fixed] <- NA
  if (problem$sources[["exact"]] == "fn") hessian[fixed, ] <- hessian[, fixed] <- NA
  if (!is.null(problem$names)) dimnames(hessian) <- list(problem$names, problem$names)
  hessian / 2 + t(hessian) / 2
}
