# Likelihood-ratio tests for scrn_mle().

check_likelihood_test <- function(fits, test) {
  if (any(vapply(fits, function(fit) check_format(fit)$lambda > 0, NA))) {
    abort("unsupported", "A likelihood-ratio test needs fits with no penalty.")
  }
  check_choice(test, "test", c("LRT", "Chisq", "none")) != "none"
}

# The chance of so large a statistic. A larger model with a lower likelihood is not nested, or is at
# another maximum, and has none.
likelihood_ratio_p <- function(statistic, df) {
  statistic <- statistic * sign(df)
  is_valid <- df != 0 & statistic > -ratio_rounding
  ifelse(is_valid, pchisq(pmax(statistic, 0), abs(df), lower.tail = FALSE), NA_real_)
}

ratio_rounding <- 1e-6

#' @rdname scrn_mle-methods
#' @export
anova.scrn_mle <- function(object, ..., test = "LRT") {
  if (any(...names() %in% c("vcov", "cluster"))) {
    abort(
      "unsupported", "anova() gives likelihood-ratio tests, which cannot allow for clusters. ",
      "For Wald tests with clustered errors, use summary()."
    )
  }
  fits <- unname(list(object, ...))
  if (!all(vapply(fits, inherits, NA, "scrn_mle"))) {
    abort_argument("...", "must be fits from scrn_mle().")
  }
  has_test <- check_likelihood_test(fits, test)
  if (length(fits) > 1L) {
    heading <- compared_models(fits)
    labels <- seq_along(fits)
  } else {
    terms <- likelihood_term_table(object)
    model <- checked_model(object)
    each <- seq_len(nrow(terms))
    fits <- c(lapply(each, function(k) without_terms(object, model, terms[each >= k, ])), fits)
    heading <- "Terms added in order\n"
    labels <- c("NULL", terms$label)
  }
  count <- vapply(fits, function(fit) as.double(fit$df), 0)
  likelihood <- vapply(fits, `[[`, 0, "log_likelihood")
  table <- data.frame(
    Parameters = count, logLik = likelihood, AIC = 2 * (count - likelihood),
    Df = c(NA, diff(count)), LRT = c(NA, 2 * diff(likelihood)), row.names = labels
  )
  if (has_test) table[["Pr(>Chi)"]] <- likelihood_ratio_p(table$LRT, table$Df)
  as_anova(table, c("Likelihood-ratio tests\n", heading))
}

compared_models <- function(fits) {
  rows <- function(fit) list(c(unclass(fit$y)), fit$prior.weights %||% rep(1, NROW(fit$y)))
  is_same <- function(fit) {
    isTRUE(all.equal(rows(fit), rows(fits[[1L]]), 0, check.attributes = FALSE))
  }
  if (!all(vapply(fits, is_same, NA))) {
    counts <- unique(vapply(fits, function(fit) NROW(fit$y), 0))
    abort_argument(
      "...", "must be fits to the same responses and weights.",
      if (length(counts) > 1L) {
        paste0(
          " They have ", enumerate(counts), " rows. Missing values are the usual cause, so fit ",
          "each model to the rows that are complete for all of them."
        )
      }
    )
  }
  families <- vapply(fits, `[[`, "", "family")
  differ <- any(families != families[1L])
  formulas <- vapply(fits, function(fit) {
    each <- vapply(own_formulas(fit), deparse1, "")
    each[-1L] <- paste(names(each)[-1L], "~", substring(each[-1L], 2L))
    paste(each, collapse = ", ")
  }, "")
  c(
    paste0("Model ", seq_along(fits), ": ", formulas, if (differ) paste0(" (", families, ")")),
    if (differ) "The families differ, so the chi-squared distribution is only a guide."
  )
}

#' @rdname scrn_mle-methods
#' @export
drop1.scrn_mle <- function(object, scope = NULL, test = "LRT", k = 2, ...) {
  warn_ignored(...)
  has_test <- check_likelihood_test(list(object), test)
  terms <- likelihood_term_table(object)
  own <- unlist(lapply(object$recipe, function(recipe) labels(recipe$terms)))
  if (is.null(scope)) {
    chosen <- unlist(lapply(object$recipe, function(recipe) {
      labels(recipe$terms) %in% drop.scope(recipe$terms)
    }))
  } else {
    if (!is.character(scope)) scope <- labels(terms(update(own_formulas(object)[[1L]], scope)))
    sorted <- function(x) vapply(strsplit(x, ":"), function(v) paste(sort(v), collapse = ":"), "")
    unknown <- scope[!sorted(scope) %in% sorted(c(own, terms$label))]
    if (length(unknown) > 0L) {
      abort_argument("scope", "has terms that the model has not: ", enumerate(unknown, "`"), ".")
    }
    chosen <- sorted(own) %in% sorted(scope) | sorted(terms$label) %in% sorted(scope)
  }
  model <- checked_model(object)
  fits <- c(
    list(object), lapply(which(chosen), function(i) without_terms(object, model, terms[i, ]))
  )
  count <- vapply(fits, function(fit) as.double(fit$df), 0)
  likelihood <- vapply(fits, `[[`, 0, "log_likelihood")
  table <- data.frame(
    Df = c(NA, count[1L] - count[-1L]), AIC = check_nonnegative(k, "k") * count - 2 * likelihood,
    row.names = c("<none>", terms$label[chosen])
  )
  if (has_test) {
    table$LRT <- c(NA, 2 * (likelihood[1L] - likelihood[-1L]))
    table[["Pr(>Chi)"]] <- likelihood_ratio_p(table$LRT, table$Df)
  }
  as_anova(table, "Single term deletions\n")
}
