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
