# What the tables of tests and intervals share.

as_anova <- function(table, heading) {
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

penalty_caveat <- function(fits) {
  if (any(vapply(fits, is_penalized, NA))) {
    "These ignore the bias of the penalty, so they are only a guide.\n"
  }
}

model_label <- function(fit) {
  if (is.null(fit$terms)) enumerate(names(fit$coefficients)) else deparse1(formula(fit))
}

# The dispersion and its degrees of freedom, with no more work than it takes.
test_dispersion <- function(fit, dispersion, test) {
  known <- !is.na(dispersion %||% family_of(fit)$dispersion)
  spread <- if (known) settle_dispersion(fit, dispersion) else fit_inference(fit, whole = FALSE)
  if (test == "F" && known) {
    warn("test", "An F test is for an estimated dispersion, and this one is fixed; use \"LRT\".")
  }
  spread[c("dispersion", "df")]
}

tails_of <- function(level) (1 + c(-1, 1) * check_level(level)) / 2

tail_labels <- function(tails) paste(format(100 * tails, trim = TRUE, digits = 3L), "%")

# Only a Wald test can use other errors than the model's own.
test_for_sandwich <- function(test, sandwich) {
  if (is.null(sandwich)) {
    return(test)
  }
  if (!is.null(test) && !identical(pmatch(test, c("Wald", "none"), 0L) > 0L, TRUE)) {
    abort_argument("test", "must be \"Wald\" with robust or clustered errors.")
  }
  "Wald"
}

sandwich_note <- function(sandwich) {
  if (!is.null(sandwich)) {
    paste0("With ", if (is.null(sandwich$cluster)) sandwich$type else "clustered", " errors\n")
  }
}

# Their positions, named.
chosen_coefficients <- function(fit, parm) {
  all <- setNames(seq_along(fit$coefficients), names(fit$coefficients))
  chosen <- if (isTRUE(parm)) all else tryCatch(all[parm], error = function(e) NA)
  if (anyNA(chosen)) {
    abort_argument(
      "parm", "must be names or positions of coefficients. The names are ",
      enumerate(names(all), "`"), "."
    )
  }
  chosen
}

# fit_errors() for the `chosen` coefficients or for all, with a place in `se` for those that are NA.
errors_of <- function(fit, chosen = NULL, dispersion = NULL, sandwich = NULL) {
  estimated <- !is.na(fit$coefficients)
  errors <- fit_errors(fit, dispersion, sandwich, if (!is.null(chosen)) cumsum(estimated)[chosen])
  revise(errors, se = replace(fit$coefficients, estimated, errors$se))
}

wald_intervals <- function(fit, chosen, se, level, df) {
  tails <- tails_of(level)
  `colnames<-`(fit$coefficients[chosen] + se[chosen] %o% qt(tails, df), tail_labels(tails))
}
