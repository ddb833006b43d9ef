# Methods of emmeans for scrn_mle(), registered when it is loaded.
# nolint start: object_name_linter, object_length_linter. lintr cannot see their generics.

#' @exportS3Method emmeans::recover_data
recover_data.scrn_mle <- function(object, mode = NULL, ...) {
  if (!is.null(object$density) || length(object$matrices) > 0L) {
    return("emmeans needs one of the named families, and no sparse matrix.")
  }
  terms <- lapply(object$recipe, function(recipe) delete.response(recipe$terms))
  if (is_linear_mode(marginal_mode(mode, object))) {
    terms <- first_terms(object)
  } else {
    offsets <- lapply(terms, function(own) as.character(term_variables(own)[attr(own, "offset")]))
    labels <- c("1", unlist(lapply(terms, labels)), unlist(offsets))
    terms <- terms(reformulate(labels, env = environment(object$terms)))
  }
  emmeans::recover_data(
    object$call, terms, object$na.action,
    frame = object$model, pwts = object$prior.weights, ...
  )
}

#' @exportS3Method emmeans::emm_basis
emm_basis.scrn_mle <- function(object, trms, xlev, grid, mode = NULL, vcov. = NULL, ...) {
  mode <- marginal_mode(mode, object)
  covariance <- if (is.null(vcov.)) vcov(object, FALSE) else emmeans::.my.vcov(object, vcov., ...)
  estimates <- if (is_linear_mode(mode)) {
    linear_estimates(
      object, model.frame(trms, grid, na.action = na.pass, xlev = xlev), mode, covariance
    )
  } else {
    grid_estimates(object, grid, mode, covariance)
  }
  c(estimates, list(dffun = function(k, dfargs) Inf, dfargs = list()))
}
# nolint end

marginal_mode <- function(mode, fit) {
  modes <- switch(fit$family,
    ordinal = c("latent", "prob", "link"),
    multinomial = "prob",
    negbin = c("link", "response"),
    c("response", "link")
  )
  check_choice(mode %||% modes[1L], "mode", c(modes, colnames(fit$linear.predictors)))
}

is_linear_mode <- function(mode) mode %in% c("link", "latent")

first_terms <- function(fit) {
  delete.response(fit$recipe[[colnames(fit$linear.predictors)[1L]]]$terms %||% terms(~1))
}

# For the first parameter, whose offsets emmeans adds. Thresholds take the place of its intercept.
linear_estimates <- function(fit, frame, mode, covariance) {
  layout <- fit$layout
  own <- layout$predictor == 1L
  cuts <- layout$parameter == "threshold" & mode == "latent"
  columns <- function(x) {
    cbind(x[, layout$term[own], drop = FALSE], matrix(-1 / sum(cuts), nrow(x), sum(cuts)))
  }
  contrasts <- fit$recipe[[layout$parameter[1L]]]$contrasts
  b <- fit$coefficients[own | cuts]
  used <- (own | cuts)[!is.na(fit$coefficients)]
  null <- estimability::all.estble
  if (anyNA(b)) {
    seen <- model.matrix(fit, layout$parameter[1L])[(fit$prior.weights %||% 1) > 0, , drop = FALSE]
    null <- estimability::nonest.basis(columns(seen))
  }
  list(
    X = columns(model.matrix(attr(frame, "terms"), frame, contrasts)), bhat = unname(b),
    V = covariance[used, used, drop = FALSE], nbasis = null,
    misc = if (is.null(fit$classes)) list(tran = "log", inv.lbl = "response") else list()
  )
}

# Each point of the grid is an estimate of its own, with a covariance by the delta method.
grid_estimates <- function(fit, grid, mode, covariance) {
  # For nuisance factors, emmeans gives a part of the grid, and takes the model to be linear.
  factors <- Filter(is.factor, grid)
  if (length(factors) > 0L && diff(range(table(droplevels(factors)))) > 0L) {
    abort("unsupported", "emmeans takes `nuisance` only with the mode \"link\" or \"latent\".")
  }
  if (!is.null(fit$recipe[[1L]]$offset_expression)) {
    fit$recipe[[1L]][c("offset_expression", "data_variables")] <- list(quote(.offset.), NULL)
  }
  family <- likelihood_of(fit)
  rows <- new_predictor_rows(fit, grid, family)
  z <- predictor_values(rows, fit$layout, fit$coefficients, family)
  quantity <- function(z) c(predicted(fit, family, z, sub("^prob$", "probs", mode)))
  values <- unname(quantity(z))
  known <- rep_len(is_estimable_row(fit, rows), length(values))
  each <- diag(length(values))
  misc <- list(offset.mult = 0, estName = if (mode == "prob") "prob" else "emmean")
  if (mode == "prob") misc$ylevs <- setNames(list(fit$classes), deparse1(fit$terms[[2L]]))
  list(
    X = each, bhat = replace(values, !known, NA), misc = misc,
    nbasis = if (all(known)) estimability::all.estble else each[, !known, drop = FALSE],
    V = delta_covariance(
      coefficient_slopes(fit, rows, z, quantity)[known, , drop = FALSE], covariance
    )
  )
}

# The derivatives of `quantity(z)` in the coefficients that are not NA.
coefficient_slopes <- function(fit, rows, z, quantity) {
  estimated <- which(!is.na(fit$coefficients))
  do.call(cbind, lapply(split(estimated, fit$layout$predictor[estimated]), function(own) {
    k <- fit$layout$predictor[own[1L]]
    rate <- derivative(function(step) quantity(z + step * (col(z) == k)), 0, 1)
    x <- parameter_matrix(rows, fit$layout, own)
    rate * x[rep_len(seq_len(nrow(z)), length(rate)), , drop = FALSE]
  }))
}

# A coefficient with no finite estimate spoils only the quantities that still depend on it.
delta_covariance <- function(slopes, covariance) {
  known <- !is.na(diag(covariance))
  finite <- slopes[, known, drop = FALSE]
  result <- finite %*% covariance[known, known] %*% t(finite)
  lost <- rowSums(abs(slopes[, !known, drop = FALSE])) > vanished_chance * rowSums(abs(slopes))
  result[lost, ] <- result[, lost] <- NA
  result
}

# Whether the aliased columns leave each row's predictors determined.
is_estimable_row <- function(fit, rows) {
  known <- TRUE
  for (k in unique(fit$layout$predictor[is.na(fit$coefficients)])) {
    with_constant <- function(rows) {
      design <- rows$designs[[rows$uses[k]]]
      cbind(if (design$intercept) 1, as.matrix(design$x))
    }
    seen <- with_constant(model_of(fit)$rows)[(fit$prior.weights %||% 1) > 0, , drop = FALSE]
    known <- known & estimability::is.estble(with_constant(rows), estimability::nonest.basis(seen))
  }
  known
}
