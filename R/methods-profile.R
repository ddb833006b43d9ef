# Intervals from the profile likelihood.

# An end that lies beyond this many doublings of the Wald interval counts as infinite.
most_doublings <- 12L

# So does that of a separated coefficient whose profile, this many steps further out, still has this
# share of the way to go. Going on would only overflow.
flat_steps <- 16
flat_share <- 0.99

profile_intervals <- function(fit, chosen, se, cutoffs, dispersion) {
  need_likelihood_tests(fit, "A profile interval", "")
  x <- design_of(fit)
  ends <- vapply(chosen, function(j) {
    if (is.na(se[j])) {
      return(c(NA_real_, NA_real_))
    }
    root_deviance <- profile_of(fit, x, j, dispersion)
    # A separated coefficient has a huge standard error, which is no guide to its interval.
    column <- if (j > fit$intercept) as.matrix(x[, j - fit$intercept, drop = FALSE]) else 1
    unit <- if (fit$separated) min(se[j], 1 / max(abs(column))) else se[j]
    vapply(cutoffs, function(cutoff) {
      outwards <- fit$separated && cutoff * fit$coefficients[[j]] > 0
      profile_end(root_deviance, fit$coefficients[[j]], cutoff * unit, abs(cutoff), outwards)
    }, 0)
  }, numeric(2L))
  t(ends)
}

# The root of the scaled rise in deviance when coefficient j is held at a value.
profile_of <- function(fit, x, j, dispersion) {
  column <- j - fit$intercept
  others <- without_first(!is.na(fit$coefficients), fit$intercept) & seq_len(ncol(x)) != column
  held <- if (column == 0L) rep(1, nrow(x)) else c(as.matrix(x[, column, drop = FALSE]))
  x <- x[, others, drop = FALSE]
  start <- if (!family_of(fit)$loss$can_be_infinite) na.omit(fit$coefficients[-j])
  function(value) {
    # Some values leave no valid mean, whatever the other coefficients are.
    deviance <- tryCatch(
      suppressWarnings(classes = "scrn_warning", refit(fit, x,
        offset = (fit$offset %||% 0) + value * held, intercept = fit$intercept && column > 0L,
        start = start
      )$deviance),
      scrn_error_argument = function(e) Inf
    )
    if (is.na(deviance)) Inf else sqrt(max(deviance - fit$deviance, 0) / dispersion)
  }
}

profile_end <- function(root_deviance, estimate, step, cutoff, outwards) {
  excess <- function(steps) min(root_deviance(estimate + steps * step), 2 * cutoff) - cutoff
  inner <- c(steps = 0, excess = -cutoff)
  for (steps in 2^(0:most_doublings)) {
    outer <- excess(steps)
    if (outer >= 0) {
      found <- uniroot(
        excess, c(inner[["steps"]], steps), f.lower = inner[["excess"]], f.upper = outer, tol = 1e-8
      )
      return(estimate + found$root * step)
    }
    if (outwards && steps >= flat_steps && outer < -flat_share * cutoff) break
    inner[] <- c(steps, outer)
  }
  sign(step) * Inf
}
