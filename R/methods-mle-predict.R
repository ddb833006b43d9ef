# Predictions and residuals of scrn_mle().

# The designs and offsets of new data.
new_predictor_rows <- function(fit, newdata, family) {
  if (!is.list(newdata) && !is.matrix(newdata)) {
    abort_argument("newdata", "must be a data frame, not ", describe(newdata), ".")
  }
  matrices <- sparse_variables(names(fit$matrices), newdata, emptyenv())
  for (name in names(fit$matrices)) {
    if (is.null(matrices[[name]])) abort_argument("newdata", "has no sparse matrix `", name, "`.")
    columns <- list(
      p = ncol(fit$matrices[[name]]), names = colnames(fit$matrices[[name]]), has_offset = FALSE
    )
    matrices[[name]] <- new_matrix_rows(list(columns = columns), matrices[[name]], NULL)$x
  }
  newdata <- with_row_numbers(newdata, matrices)
  if (!is.data.frame(newdata) && !is.matrix(newdata)) {
    n <- max(vapply(newdata[intersect(names(newdata), all.vars(fit$terms))], NROW, 0), 1)
    newdata <- structure(newdata, class = "data.frame", row.names = c(NA, -as.integer(n)))
  }
  frames <- lapply(fit$recipe, prediction_frame, newdata, na.pass)
  kept <- list(recipe = fit$recipe, matrices = matrices)
  c(predictor_rows(frames, kept, fit$classes, family), list(names = row.names(frames[[1L]])))
}

#' @rdname scrn_mle-methods
#' @export
predict.scrn_mle <- function(object, newdata = NULL, type = "link", se.fit = FALSE, ...,
                             at = NULL) {
  warn_ignored(...)
  family <- likelihood_of(object)
  is_theta <- isTRUE(type %in% names(theta_synonyms)) && type %in% names(family$synonyms)
  type <- prediction_type(type, object, family)
  if (check_flag(se.fit, "se.fit") && type != "link") {
    abort_argument(
      "se.fit", "is for type = \"link\", which has a column for each parameter.",
      if (is.null(object$density)) " For other scales, use emmeans."
    )
  }
  rows <- if (is.null(newdata)) {
    model_of(object)$rows
  } else {
    new_predictor_rows(object, newdata, family)
  }
  z <- predictor_values(rows, object$layout, object$coefficients, family)
  rownames(z) <- rows[["names"]] %||% row.names(object$model)
  padded <- function(x) if (is.null(newdata)) napredict(object$na.action, x) else x
  result <- padded(predicted(object, family, z, type, at))
  if (is_theta) result <- exp(result)
  if (se.fit) list(fit = result, se.fit = padded(predictor_errors(object, rows, z))) else result
}

prediction_type <- function(type, fit, family) {
  parameters <- colnames(fit$linear.predictors)
  # "mean" is the response's, even where it is another name for the count's.
  synonyms <- c(mean = "response", probabilities = "probs", family$synonyms)
  if (is_string(type) && !type %in% parameters && type %in% names(synonyms)) {
    type <- synonyms[[type]]
  }
  check_choice(type, "type", unique(c("link", "response", "probs", "class", parameters)))
}

predicted <- function(fit, family, z, type, at = NULL) {
  if (type == "response" && !is.null(fit$classes)) type <- "probs"
  need <- function(part) {
    family[[part]] %||% abort(
      "unsupported", "`type = \"", type, "\"` has no meaning for this family. Use \"link\"."
    )
  }
  by_row <- function(values) setNames(values, rownames(z))
  switch(type,
    link = z[, seq_len(ncol(fit$linear.predictors)), drop = FALSE],
    response = by_row(need("mean")(z)),
    probs = {
      chances <- need("probabilities")
      at <- fit$classes %||% check_vector(at %||% 0:max(fit$y), "at")
      check_dense_fits(nrow(z), length(at), "at", "Ask for fewer counts.")
      matrix(chances(z, at), nrow(z), length(at), dimnames = list(rownames(z), at))
    },
    class = {
      if (is.null(fit$classes)) need("classes")
      likeliest <- max.col(family$probabilities(z), "first")
      by_row(factor(fit$classes[likeliest], fit$classes, ordered = is.ordered(fit$y)))
    },
    by_row((family$natural[[type]] %||% identity)(z[, type]))
  )
}

predictor_errors <- function(fit, rows, z) {
  covariance <- vcov(fit)
  se <- 0 * z[, seq_along(rows$uses), drop = FALSE]
  for (k in seq_along(rows$uses)) {
    own <- which(fit$layout$predictor == k & !is.na(fit$coefficients))
    if (length(own) == 0L) next
    x <- parameter_matrix(rows, fit$layout, own)
    se[, k] <- se[, k] + sqrt(pmax(rowSums((x %*% covariance[own, own]) * x), 0))
  }
  se
}

#' @export
fitted.scrn_mle <- function(object, ...) {
  warn_ignored(...)
  predict(object, type = if (is.null(object$density)) "response" else "link")
}

#' @rdname scrn_mle-methods
#' @export
residuals.scrn_mle <- function(object, type = NULL, ...) {
  warn_ignored(...)
  model <- checked_model(object)
  is_named <- is.null(object$density)
  type <- check_choice(
    type %||% if (is_named) "response" else "score", "type",
    c(if (is_named) c("response", "pearson"), "score")
  )
  if (type == "score") {
    return(naresid(object$na.action, predictor_scores(object, model)))
  }
  z <- predictor_values(model$rows, object$layout, object$coefficients, model$family)
  rownames(z) <- row.names(object$model)
  mean <- predicted(object, model$family, z, "response")
  has_classes <- !is.null(object$classes)
  y <- if (has_classes) outer(as.integer(object$y), seq_along(object$classes), `==`) else object$y
  residuals <- -mean + y
  if (type == "pearson") {
    variance <- if (has_classes) mean else model$family$variance(z)
    residuals <- residuals * sqrt((object$prior.weights %||% 1) / variance)
  }
  naresid(object$na.action, residuals)
}
