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

empty_note <- function(empty, family) {
  what <- if (family$response$has_classes) "is only one class" else "are no events"
  paste0(
    family$separation$note, ": there ", what,
    " in ", count_of(empty$levels, "level"), ", with ", count_of(empty$rows, "row"),
    ". The estimates that involve such a level are really infinite, and their standard errors ",
    "are meaningless. The other estimates come from the remaining rows. Merging levels, or ",
    "penalty = \"ridge\", gives finite estimates."
  )
}

# One sentence or two for each problem, named by its class of warning.
fit_problems <- function(fit) {
  fit <- unclass(fit)
  c(
    separation = if (fit$separated) {
      paste(collapse = " ", c(
        if (!is.null(fit$empty)) empty_note(fit$empty, family_of(fit)),
        if (!isTRUE(fit$empty$alone)) separation_note(family_of(fit))
      ))
    } else if (isTRUE(fit$stepped)) {
      step_note
    },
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
          if (fit$converged) "Other values of them fit equally well."
        }
      )
    },
    robust = if (length(fit$outvoted) > 0L) {
      paste0(
        "Half or more of the rows count as outliers in some levels: ", enumerate(fit$outvoted),
        ". The estimates for those levels use only their remaining rows. The errors in those ",
        "levels may have a wider spread than in the others."
      )
    } else if (length(fit$wider) > 0L) {
      places <- fit$wider + fit$intercept
      paste0(
        "A small group of rows has a wider spread than the rest (see ",
        enumerate(label_or_position(setNames(places, names(fit$coefficients)[places]))),
        "), so its standard errors are too small. Give each row the inverse of its group's ",
        "variance in `weights`, with `weight_type = \"precision\"`."
      )
    },
    penalty = if (!is.null(fit$distortion)) distortion_note(fit),
    convergence = if (is_unfinished(fit)) {
      paste0("The fit did not converge: ", fit$message, ". ", convergence_advice[fit$convergence])
    }
  )
}

ended_as_planned <- function(fit) startsWith(fit$message, "ran the ")

is_unfinished <- function(fit) {
  !fit$converged && !(fit$separated && fit$convergence == status_stalled) && !ended_as_planned(fit)
}

label_or_position <- function(x) {
  if (!any(nzchar(names(x)))) x else ifelse(nzchar(names(x)), names(x), x)
}

warn_of_problems <- function(fit) {
  problems <- fit_problems(fit)
  for (kind in names(problems)) warn(kind, problems[[kind]])
  fit
}

distortion_note <- function(fit) {
  found <- fit$distortion
  labels <- names(fit$coefficients)
  if (anyNA(fit$coefficients)) labels <- labels[!is.na(fit$coefficients)]
  name <- function(at) enumerate(label_or_position(setNames(at, labels[at])))
  effects <- c(
    if (!is.null(found$moved)) {
      paste0(
        "moves some estimates by more than a standard error (", name(found$moved), "; up to about ",
        format(found$by, digits = 2L), ")"
      )
    },
    if (!is.null(found$collinear)) {
      paste0("hides columns that are collinear with earlier ones (", name(found$collinear), ")")
    },
    if (!is.null(found$separation)) {
      paste(
        if (is.na(found$separation)) "may hide" else "hides",
        if (isTRUE(found$step)) "that a step fits best" else "a separation of the classes"
      )
    }
  )
  instead <- if (isTRUE(found$separation)) {
    "Without it there is no finite fit. Use `penalty = \"ridge\"`"
  } else {
    paste0(
      "Use `lambda = 0` for the unpenalised fit", if (anyNA(found$separation)) ", if there is one"
    )
  }
  paste0(
    "The default penalty ", paste(effects, collapse = ", and "), ". ", instead, ", or `lambda = ",
    format(fit$lambda, decimal.mark = "."), "` to keep this one without a warning."
  )
}
