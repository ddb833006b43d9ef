# Closures that are random without saying so. The tests of convergence would believe their noise.

random_state <- function() get0(".Random.seed", globalenv(), inherits = FALSE)

# Evaluates code that the user's own stream of random numbers should not notice.
keeping_random_state <- function(code) {
  state <- random_state()
  if (!is.null(state)) on.exit(assign(".Random.seed", state, globalenv()))
  code
}

# Two results at one point may differ by this share, as when an inner iteration starts from the
# last.
repeatable_share <- 1e-4

differs_on_repeat <- function(name, arguments, frame) {
  once <- function() as.vector(eval(as.call(c(as.name(name), arguments, quote(...))), frame))
  both <- keeping_random_state(list(once(), once()))
  isTRUE(max(abs(both[[1L]] - both[[2L]])) > repeatable_share * max(abs(both[[1L]])))
}

# A random gradient keeps a run from converging, and ruins its differences.
gradient_is_suspect <- function(result, problem, control) {
  all(
    problem$has_gr, !problem$passes_delta, result$convergence != status_converged,
    problem$adapts || problem$sources[["exact"]] == "gr", result$iterations > 0L,
    max(result$counts[1:2]) + 2 <= (control$maxfun %||% Inf)
  )
}

with_gradient_checked <- function(result, problem, control) {
  if (!gradient_is_suspect(result, problem, control)) {
    return(result)
  }
  result$counts[["gradient"]] <- result$counts[["gradient"]] + 2L
  if (!differs_on_repeat("gr", list(result$par), problem$frame)) {
    return(result)
  }
  if (problem$sources[["exact"]] == "gr") {
    result$min_eigenvalue <- NA_real_
    if (!is.null(result$hessian)) result$hessian[] <- NA_real_
  }
  ending <- stop_messages[result$convergence + 1L]
  result$message <- paste0(ending, "; `gr` is random, with no `delta`")
  warn(
    "random", "`gr` gives different results at the same point, so the solver cannot compute ",
    "a Hessian from it or test convergence. Give `gr` an argument `delta` with no default, for ",
    "the error that it may have, and give `hess` or `hessvec`. See \"Gradients that are ",
    "estimates\" in ?scrn."
  )
  result
}

# Without `gr`, a random objective is safe only where its curvature shows above its noise.
with_objective_checked <- function(result, problem, control) {
  is_converged <- result$convergence == status_converged
  is_flat <- length(result$infinite) > 0L || isTRUE(result$min_eigenvalue <= 0)
  suspect <- all(
    !problem$has_gr, result$convergence == status_stalled || (is_converged && is_flat),
    result$counts[["function"]] + 2 <= (control$maxfun %||% Inf)
  )
  if (!suspect) {
    return(result)
  }
  result$counts[["function"]] <- result$feval <- result$counts[["function"]] + 2L
  if (differs_on_repeat("fn", list(result$par), problem$frame)) {
    result$message <- paste0(result$message, "; `fn` is random")
    warn(
      "random", "`fn` gives different results at the same point, so `par` may be far from the ",
      "minimum. Draw the random numbers once, outside `fn`, or give a `gr` with an argument ",
      "`delta`. See \"Gradients that are estimates\" in ?scrn."
    )
  }
  result
}

# A random Hessian can pass for that of a minimum at a saddle.
with_hessian_checked <- function(result, problem) {
  name <- problem$sources[["exact"]]
  suspect <- result$convergence == status_converged && name %in% c("hess", "hessvec")
  if (!suspect || problem$has_sampler) {
    return(result)
  }
  direction <- if (name == "hessvec") list(0 * result$par + generic_direction(length(result$par)))
  result$counts[["hessian"]] <- result$counts[["hessian"]] + 2L
  if (differs_on_repeat(name, c(list(result$par), direction), problem$frame)) {
    result$convergence <- status_stalled
    result$message <- paste0("the curvature cannot be tested, since `", name, "` is random")
    warn(
      "random", "`", name, "` gives different results at the same point, so the result may be a ",
      "saddle point. Move the random draws into a `sampler`, and give `", name, "` an argument ",
      "`sample` with no default."
    )
  }
  result
}
