#' Add or drop single terms
#'
#' Refits a [scrn_glm()] with each term of `scope` dropped or added, as [drop1()] and [add1()] do
#' for a `glm`. [step()], `MASS::stepAIC()`, `MASS::dropterm()` and `MASS::addterm()` work too.
#'
#' A penalised fit is refitted with its penalty, and its AIC counts effective degrees of freedom.
#' A family with no likelihood has no AIC, so `step()` cannot be used, and the tables show Wald
#' tests.
#'
#' @param object,fit A fit.
#' @param scope Formula, or the labels of terms. For `drop1()`, by default all that can be dropped.
#' @param scale Number: the dispersion, or 0 for the fit's own.
#' @param test String that names the test. Every test except `"none"` and `"Wald"` needs a family
#'   with a likelihood and no penalty.
#' @param k Number: the AIC's penalty for each degree of freedom.
#' @param trace Flag or number. If it is above 1, each term is named as it is tried.
#' @param vcov,cluster Robust or clustered errors for Wald tests; see [scrn_fit-inference].
#' @param ... Not used; anything here gives a warning.
#' @return A table of class `anova`. `extractAIC()` gives the degrees of freedom and the AIC.
#' @examples
#' fit <- scrn_glm(case ~ age + education + induced + spontaneous, infert, binomial)
#' drop1(fit, test = "LRT")
#' formula(step(fit, trace = 0))
#' @name scrn_fit-selection
NULL

#' @rdname scrn_fit-selection
#' @export
extractAIC.scrn_fit <- function(fit, scale = 0, k = 2, ...) {
  warn_ignored(...)
  likelihood <- logLik(fit)
  df <- attr(likelihood, "df") - family_of(fit)$nuisance
  c(df, AIC(likelihood) + (check_nonnegative(k, "k") - 2) * df)
}

single_term_tests <- c("none", "Rao", "LRT", "Chisq", "F", "Wald")

#' @rdname scrn_fit-selection
#' @export
drop1.scrn_fit <- function(object, scope, scale = 0, test = "none", k = 2, trace = 0, ...,
                           cluster = NULL, vcov = NULL) {
  warn_ignored(...)
  sandwich <- as_sandwich(vcov, cluster)
  test <- single_term_test(check_format(object), test_for_sandwich(test, sandwich))
  object <- if (test == "Wald") check_format(object) else need_rows(object)
  layout <- term_layout(object)
  scope <- if (!missing(scope)) {
    if (is.character(scope)) scope else labels(terms(update.formula(object, scope)))
  } else if (is.null(object$terms)) {
    layout$labels
  } else {
    drop.scope(object)
  }
  if (!all(scope %in% layout$labels)) {
    abort_argument("scope", "must be among the terms ", enumerate(layout$labels, "`"), ".")
  }
  heading <- c("Single term deletions", "\nModel:", model_label(object))
  if (test == "Wald") {
    table <- wald_by_term(object, NULL, sandwich, scope)
    return(as_anova(table, c(heading, penalty_caveat(list(object)), sandwich_note(sandwich))))
  }
  x <- design_of(object)
  changes <- vapply(scope, function(term) {
    if (trace > 1) cat("trying -", term, "\n")
    smaller <- refit_columns(object, x, layout$assign != match(term, layout$labels))
    c(df.residual(smaller), smaller$deviance, if (test == "Rao") score_statistic(smaller, x) else 0)
  }, numeric(3L))
  as_anova(single_term_table(object, object, changes, -1, scale, test, k), heading)
}

#' @rdname scrn_fit-selection
#' @export
add1.scrn_glm <- function(object, scope, scale = 0, test = "none", k = 2, trace = 0, ...) {
  warn_ignored(...)
  object <- need_rows(object)
  test <- single_term_test(object, test)
  if (missing(scope)) abort_argument("scope", "must say which terms to add.")
  if (!is.character(scope)) scope <- add.scope(object, update.formula(object, scope))
  if (length(scope) == 0L) abort_argument("scope", "has no terms that can be added.")
  wider <- widened(object, scope)
  fit_with <- function(term) {
    keep <- wider$terms %in% c(wider$own, sorted_terms(term))
    known <- match(colnames(wider$x)[keep], without_first(names(coef(object)), object$intercept))
    factors <- column_factors(object)[known]
    refit(wider$base, wider$x[, keep, drop = FALSE], replace(factors, is.na(factors), 1))
  }
  base <- fit_with(character())
  heading <- c("Single term additions", "\nModel:", model_label(object))
  if (test == "Wald") {
    rows <- lapply(scope, function(term) wald_by_model(list(base, fit_with(term)))[2L, ])
    table <- structure(do.call(rbind, rows), row.names = scope)
    return(as_anova(table, c(heading, penalty_caveat(list(object)))))
  }
  changes <- vapply(scope, function(term) {
    if (trace > 1) cat("trying +", term, "\n")
    larger <- fit_with(term)
    score <- if (test == "Rao") score_statistic(base, larger$x) else 0
    c(df.residual(larger), larger$deviance, score)
  }, numeric(3L))
  as_anova(single_term_table(object, base, changes, 1, scale, test, k), heading)
}

single_term_test <- function(fit, test) {
  test <- check_choice(test, "test", single_term_tests)
  if (test == "none" && is.null(family_of(fit)$likelihood)) test <- "Wald"
  if (!test %in% c("none", "Wald")) need_likelihood_tests(fit, "This test")
  if (test == "Chisq") "LRT" else test
}

# The label of an interaction depends on the order in which its variables first appear.
sorted_terms <- function(labels) {
  vapply(strsplit(labels, ":", fixed = TRUE), function(x) paste(sort(x), collapse = ":"), "")
}

# The design `x` of a fit with more terms, the `terms` of its columns, and a `base` fit's rows.
widened <- function(fit, scope) {
  call <- fit$call
  call$formula <- update.formula(fit, paste("~ . +", paste(scope, collapse = " + ")))
  env <- environment(fit$terms)
  design <- formula_design(call, env, eval(call$data, env), fit$contrasts, fit$recipe$sparse)
  if (nrow(design$x) < length(fit$y)) {
    warn(
      "test", "The new terms have missing values, so the table is for ", nrow(design$x), " of ",
      count_of(length(fit$y), "row"), "."
    )
  }
  response <- as_response(design$y, design$weights, family_of(fit), nrow(design$x))
  own <- sorted_terms(labels(fit$terms))
  terms <- sorted_terms(labels(design$recipe$terms))[design$recipe$assign]
  fit[c("y", "prior.weights", "offset")] <- list(response$y, response$weights, design$offset)
  list(x = design$x, terms = terms, own = own, base = fit)
}

# `changes` has each other model's residual df, deviance and score statistic. They have more terms
# than `base` if `direction` is 1, and fewer if it is -1.
single_term_table <- function(fit, base, changes, direction, scale, test, k) {
  df <- c(df.residual(base), changes[1L, ])
  deviance <- c(base$deviance, changes[2L, ])
  scale <- check_nonnegative(scale, "scale")
  dispersion <- test_dispersion(fit, if (scale > 0) scale, test)$dispersion
  family <- family_of(fit)
  scaled <- deviance / dispersion
  if (scale == 0 && is_gaussian(family) && family$nuisance > 0) {
    scaled <- length(base$y) * log(deviance / length(base$y)) # with the variance profiled out
  }
  table <- data.frame(
    Df = c(NA, direction * (df[1L] - df[-1L])), Deviance = deviance,
    AIC = extractAIC(fit, k = k)[2L] + scaled - scaled[1L] + k * (df[1L] - df),
    row.names = c("<none>", colnames(changes))
  )
  if (all(is.na(table$AIC))) table$AIC <- NULL
  count <- replace(table$Df, table$Df %in% 0, NA)
  gain <- function(x) c(NA, pmax(direction * (x[1L] - x[-1L]), 0))
  if (test == "F") {
    larger <- if (direction > 0) seq_along(df) else 1L
    table$"F value" <- gain(deviance) / count / (deviance / df)[larger]
    table$"Pr(>F)" <- pf(table$"F value", count, df[larger], lower.tail = FALSE)
  } else if (test != "none") {
    statistic <- if (test == "LRT") gain(scaled) else c(NA, pmax(changes[3L, ], 0)) / dispersion
    titles <- list(LRT = c("LRT", "scaled dev."), Rao = c("Rao score", "scaled Rao sc."))[[test]]
    table[[titles[1L + (dispersion != 1)]]] <- statistic
    table$"Pr(>Chi)" <- pchisq(statistic, count, lower.tail = FALSE)
  }
  table
}

as_mass_table <- function(table, sorted) {
  names(table) <- sub("Pr(>", "Pr(", names(table), fixed = TRUE)
  if (check_flag(sorted, "sorted") && !is.null(table$AIC)) {
    table <- as_anova(table[order(table$AIC), ], attr(table, "heading"))
  }
  table
}

# nolint start: object_name_linter. lintr cannot see their generics.

#' @exportS3Method MASS::dropterm
dropterm.scrn_fit <- function(object, ..., sorted = FALSE, trace = FALSE) {
  as_mass_table(drop1(object, ..., trace = 2 * trace), sorted)
}

#' @exportS3Method MASS::addterm
addterm.scrn_glm <- function(object, ..., sorted = FALSE, trace = FALSE) {
  as_mass_table(add1(object, ..., trace = 2 * trace), sorted)
}
# nolint end
