# Methods of broom, sandwich and car for scrn_mle(), registered when they are loaded.
# nolint start: object_name_linter, object_length_linter. lintr cannot see their generics.

#' @exportS3Method generics::tidy
tidy.scrn_mle <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...,
                          cluster = NULL, vcov = NULL) {
  warn_ignored(...)
  table <- unname(summary(x, cluster = cluster, vcov = vcov)$coefficients)
  result <- data.frame(x$layout[c("parameter", "term")], table)
  names(result)[-(1:2)] <- c("estimate", "std.error", "statistic", "p.value")
  if (conf.int) {
    result[c("conf.low", "conf.high")] <- table[, 1L] + table[, 2L] %o% qnorm(tails_of(conf.level))
  }
  as_tidy(if (exponentiate) exponentiated(result) else result)
}

#' @exportS3Method generics::glance
glance.scrn_mle <- function(x, ...) {
  warn_ignored(...)
  as_tidy(data.frame(
    df = x$df, logLik = x$log_likelihood, AIC = AIC(x), BIC = BIC(x), nobs = x$nobs,
    converged = x$converged, iterations = x$iterations
  ))
}

#' @exportS3Method sandwich::estfun
estfun.scrn_mle <- function(x, ...) naresid(x$na.action, coefficient_scores(x))

#' @exportS3Method sandwich::bread
bread.scrn_mle <- function(x, ...) nrow(x$model) * likelihood_bread(check_format(x))

#' @exportS3Method car::Anova
Anova.scrn_mle <- function(mod, type = "II", ...) {
  warn_ignored(...)
  type <- check_choice(as.character(type), "type", c("II", "III", "2", "3"))
  type <- if (type %in% c("II", "2")) "II" else "III"
  check_likelihood_test(list(mod), "LRT")
  terms <- likelihood_term_table(mod)
  model <- checked_model(mod)
  gains <- vapply(seq_len(nrow(terms)), function(i) {
    uses <- attr(mod$recipe[[terms$formula[i]]]$terms, "factors") > 0L
    own <- terms$term[i]
    containing <- setdiff(
      which(colSums(uses[uses[, own], , drop = FALSE]) == sum(uses[, own])), own
    )
    above <- which(terms$formula == terms$formula[i] & terms$term %in% containing & type == "II")
    larger <- if (length(above) > 0L) without_terms(mod, model, terms[above, ]) else mod
    smaller <- without_terms(mod, model, terms[c(i, above), ])
    c(2 * (larger$log_likelihood - smaller$log_likelihood), larger$df - smaller$df)
  }, numeric(2L))
  table <- data.frame(gains[1L, ], gains[2L, ], likelihood_ratio_p(gains[1L, ], gains[2L, ]))
  dimnames(table) <- list(terms$label, c("LR Chisq", "Df", "Pr(>Chisq)"))
  as_anova(table, paste0("Likelihood-ratio tests (Type ", type, ")\n"))
}
# nolint end
