# What a user should be told about a fit.

# The levels of factors in which the robust fit has broken down.
outvoted_levels <- function(fit, design) {
  used <- prior_weights(fit) > 0
  unlist(lapply(names(design$recipe$xlevels), function(name) {
    values <- as.factor(design$frame[[name]])
    lost <- tabulate(values[fit$excluded], nlevels(values))
    paste0(name, levels(values))[lost > 0L & 2L * lost >= tabulate(values[used], nlevels(values))]
  }))
}

convergence_advice <- c(
  "Raise `maxit` in `control`, or go on with `start = coef(fit)`.",
  "Rounding limits the accuracy: loosen `gtol`, or centre or remove nearly collinear columns.",
  "Add a ridge penalty.",
  "Raise `time_limit`, or go on with `start = coef(fit)`.",
  "Go on with `start = coef(fit)`.",
  "Rescale the columns, or use a smaller `eta`."
)

separation_note <- function(family) {
  paste0(
    family$separation$note,
    ". Some coefficients and their standard errors are meaningless. A penalty that levels off ",
    "does not prevent this; penalty = \"ridge\" or \"lasso\" does."
  )
}

# One sentence or two for each problem, named by its class of warning.
fit_problems <- function(fit) {
  c(
    separation = if (fit$separated) separation_note(family_of(fit)),
    boundary = if (isTRUE(fit$boundary)) {
      paste(
        "The best fit is on the boundary: some fitted values are at the edge of their range.",
        "The estimates are right, but their standard errors and Wald tests are not reliable."
      )
    },
    identification = if (length(fit$unidentified) > 0L) {
      paste0(
        "Some coefficients are not identified, because their columns are constant or collinear ",
        "with earlier ones, or very nearly: ", enumerate(label_or_position(fit$unidentified)), ". ",
        if (anyNA(fit$coefficients)) {
          "They are NA."
        } else {
          if (fit$converged) "Other fits are as good."
        }
      )
    },
    robust = if (length(fit$outvoted) > 0L) {
      paste0(
        "Half or more of the rows count as outliers in some levels: ", enumerate(fit$outvoted),
        ". Their estimates rest on the other rows alone. Their errors may be larger than the rest."
      )
    },
    penalty = if (!is.null(fit$distortion)) distortion_note(fit),
    convergence = if (fit$convergence != 0L && !(fit$separated && fit$convergence == 2L)) {
      paste0("The fit did not converge: ", fit$message, ". ", convergence_advice[fit$convergence])
    }
  )
}

label_or_position <- function(x) ifelse(nzchar(names(x)), names(x), x)

warn_of_problems <- function(fit) {
  problems <- fit_problems(fit)
  for (kind in names(problems)) warn(kind, problems[[kind]])
  fit
}
