# A fit's rows again, and fits to some of its columns.

likelihood_of <- function(fit) as_likelihood(check_format(fit)$density %||% fit$family)

model_of <- function(fit) {
  family <- likelihood_of(fit)
  response <- suppressWarnings(read_again(fit, family))
  kept <- list(frame = fit$model, recipe = fit$recipe, matrices = fit$matrices)
  rows <- likelihood_rows(kept, response, fit$prior.weights, family)
  for (k in seq_along(fit$recipe)) {
    if (has_changed(rows$designs[[k]]$x, fit$fingerprints[[k]])) abort_changed_data()
  }
  likelihood_model(rows, family, fit$density)
}

# For work that calls a user's density again. It may read variables that have changed since.
checked_model <- function(fit) {
  model <- model_of(fit)
  if (is.null(model$density)) {
    return(model)
  }
  z <- as_predictor_list(fit$linear.predictors, model$rows)
  now <- sum(weigh(fit$prior.weights %||% 1, log_density(model$density, z, model$rows, FALSE)))
  if (!isTRUE(abs(now - fit$log_likelihood) < sqrt(rounding_share) * (1 + abs(now)))) {
    abort(
      "changed", "The density no longer gives the fit's log-likelihood, so a variable that it ",
      "uses has changed. Fit the model again."
    )
  }
  model
}

# The rows of an empty class have no weight, and their response is NA by now.
read_again <- function(fit, family) {
  y <- fit$y
  if (!is.null(fit$classes)) y[is.na(y)] <- fit$classes[1L]
  family$read(y, fit$prior.weights)
}

# For each term of each formula: the `formula`'s number, the `term`'s, and a `label`.
likelihood_term_table <- function(fit) {
  labels <- lapply(fit$recipe, function(recipe) labels(recipe$terms))
  formula <- rep(seq_along(labels), lengths(labels))
  prefix <- if (length(labels) > 1L) paste0(names(labels)[formula], ":")
  data.frame(
    formula = formula, term = sequence(lengths(labels)),
    label = paste0(prefix, unlist(labels, use.names = FALSE))
  )
}

# The fit without the terms in these rows of that table. It starts afresh, since the fit may be at
# an edge that the smaller model would not leave. A density starts from the fit too.
without_terms <- function(fit, model, dropped) {
  rows <- model$rows
  for (k in unique(dropped$formula)) {
    design <- rows$designs[[k]]
    kept <- !design$assign %in% dropped$term[dropped$formula == k]
    rows$designs[[k]][c("x", "assign")] <- list(design$x[, kept, drop = FALSE], design$assign[kept])
  }
  smaller <- likelihood_model(rows, model$family, model$density)
  if (length(smaller$layout$column) == 0L) {
    z <- predictor_values(rows, smaller$layout, numeric(), model$family)
    saturated <- sum(weigh(rows$weights %||% 1, model$family$saturated(rows$y)))
    return(
      list(df = 0L, log_likelihood = saturated - (terms_at(smaller, z, fit$units)$value %||% Inf))
    )
  }
  penalty <- likelihood_penalty(smaller, list())
  refit <- function(start) fit_likelihood(smaller, penalty, start, NULL, quiet_control())
  fits <- list(refit(NULL))
  if (!is.null(model$density)) {
    start <- nearest_start(fit, smaller)
    fits <- c(fits, tryCatch(list(refit(start)), scrn_error = function(e) NULL))
  }
  best <- fits[[which.max(vapply(fits, `[[`, 0, "log_likelihood"))]]
  if (any(names(best$problems) %in% c("convergence", "unbounded"))) {
    warn("convergence", "The fit without ", enumerate(dropped$label), " did not converge.")
  }
  best
}

# The fit's own coefficients, with intercepts that keep each predictor's mean.
nearest_start <- function(fit, smaller) {
  start <- fit$coefficients[match(smaller$labels, names(fit$coefficients))]
  start[is.na(start)] <- 0
  z <- predictor_values(smaller$rows, smaller$layout, start, smaller$family)
  is_constant <- smaller$layout$column == 0L
  start + is_constant * colMeans(fit$linear.predictors - z)[smaller$layout$predictor]
}
