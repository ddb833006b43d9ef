# What a saved fit or path says of itself. These read its fields, and compute little.

# A saved fit or path holds none of the package's functions, so that it outlives them.
family_of <- function(model) as_family(model[["family_object"]] %||% model$family)

# The part of a fit's family that `what` needs.
need_family <- function(model, part, what) {
  family_of(model)[[part]] %||% abort_no_meaning(model, what)
}

abort_no_meaning <- function(model, what) {
  abort("unsupported", what, " has no meaning for the ", model$family, " family.")
}

check_format <- function(object) {
  version <- .subset2(object, "format_version")
  if (identical(version, format_version)) {
    return(object)
  }
  if (!identical(version, 1L)) {
    abort_argument(
      "object", "has format version ", describe(version), ", and this version of ",
      "scrn reads up to ", format_version, ". Upgrade scrn."
    )
  }
  object$format_version <- format_version
  if (inherits(object, "scrn_fit")) migrate_fit(object) else object
}

migrate_fit <- function(fit) {
  deviance <- family_of(fit)$deviance
  if (!is.null(deviance) && is.null(fit$shards)) {
    fit$deviance <- sum(prior_weights(fit) * deviance(fit$linear.predictors, fit$y))
  }
  fit
}

inverse_link <- function(model, z) family_of(model)$link$linkinv(z)

need_rows <- function(fit) {
  fit <- check_format(fit)
  if (!is.null(fit$shards)) {
    abort("unsupported", "This needs the rows, which stayed on the workers that held the shards.")
  }
  fit
}

# With those that have no weight.
count_rows <- function(fit) fit$totals[["rows"]] %||% length(fit$y)

prior_weights <- function(fit) unname(need_rows(fit)$prior.weights) %||% rep(1, length(fit$y))

# The weights that the objective gave the rows.
fitting_weights <- function(fit) {
  weights <- prior_weights(fit)
  replace(if (has_precisions(fit)) as.double(weights > 0) else weights, fit$excluded, 0)
}

has_precisions <- function(fit) {
  identical(fit$weight_type, "precision") && !is.null(fit$prior.weights)
}

# What precision weights multiply the residuals by.
fit_stretch <- function(fit) {
  if (has_precisions(fit)) sqrt(prior_weights(fit) + (prior_weights(fit) == 0))
}

fit_shape <- function(fit) loss_shape(fit, fit_stretch(fit))

working_residuals <- function(fit, family) {
  family$residual(fit$linear.predictors, fit$y) / family$link$mu.eta(fit$linear.predictors)
}

# `rate` is the slope of the mean in z, if that is at hand.
working_weights <- function(fit, family, rate = NULL) {
  z <- fit$linear.predictors
  is_rate <- family$canonical && !is.null(rate)
  weights <- if (is_rate) abs(rate) else family$working_weight(z, fit$y, fit_shape(fit))
  if (!is.null(fit$prior.weights) || length(fit$excluded) > 0L) {
    weights <- weigh(fitting_weights(fit), weights)
  }
  if (fit$separated) weights <- floored_weights(weights, prior_weights(fit), family, z, fit$y)
  if (is.null(names(weights))) setNames(weights, names(z)) else weights
}

# The design without its intercept, with a column for each other coefficient.
design_of <- function(fit) {
  if (is.null(need_rows(fit)$recipe)) {
    return(fit$x)
  }
  x <- frame_design(fit$model, fit$contrasts)
  if (has_changed(x, fit[["fingerprint"]])) abort_changed_data()
  x
}

abort_changed_data <- function() {
  abort(
    "changed", "The fit's data have been sorted or changed in place since it was made, as ",
    "data.table's functions do. Fit the model again."
  )
}

# A fit's model frame may share its columns with the user's data, since a copy would double the
# memory. Each column's sum, weighted by position, shows whether it is still as it was.
design_fingerprint <- function(x) {
  n <- dim(x)[1L]
  scaling <- plain_scaling(dim(x)[2L], machine_settings())
  part_correlate(list(rows = list(x = x)), scaling, seq_len(n) / n)
}

# Another machine adds in another order. A frame of another size was put there on purpose.
has_changed <- function(x, fingerprint) {
  now <- if (!is.null(fingerprint)) design_fingerprint(x)
  if (identical(now, fingerprint) || length(now) != length(fingerprint) ||
        abs(now[1L] - fingerprint[1L]) > 0.25) {
    return(FALSE)
  }
  moments <- .Call(C_column_moments, x, NULL, machine_settings())
  size <- now[1L] * (abs(moments$mean) + sqrt(moments$squares / nrow(x)))
  !isTRUE(all(abs(now - fingerprint)[-1L] <= summing_share * size))
}

summing_share <- 1e-12

# The term of each column of design_of(). Each column of a matrix is a term.
term_layout <- function(fit) {
  if (!is.null(fit$terms)) {
    assign <- without_first(fit$recipe$assign, fit$intercept)
    return(list(assign = assign, labels = attr(fit$terms, "term.labels")))
  }
  labels <- without_first(names(fit$coefficients), fit$intercept)
  list(assign = seq_along(labels), labels = make.unique(labels))
}

# A `penalty_factor` for each column of design_of(). Only unpenalised columns can be aliased.
column_factors <- function(fit) {
  estimated <- without_first(!is.na(fit$coefficients), fit$intercept)
  replace(numeric(length(estimated)), estimated, fit$penalty_factor)
}

# The design's columns that have a coefficient.
estimated_design <- function(fit, x = design_of(fit)) {
  estimated <- without_first(!is.na(fit$coefficients), fit$intercept)
  if (all(estimated)) x else x[, estimated, drop = FALSE]
}

shards_of <- function(fit) {
  shards <- if (!is.null(fit$origin)) open_shards[[fit$origin$key]]
  if (is.null(shards) || !all(vapply(shards$cluster, is_connected, NA))) need_rows(fit)
  replace(shards, names(fit$origin), fit$origin)
}

has_likelihood_tests <- function(fit) !is.null(family_of(fit)$likelihood) && !is_penalized(fit)

need_likelihood_tests <- function(fit, what, instead = "; use test = \"Wald\"") {
  if (!has_likelihood_tests(fit)) {
    abort("unsupported", what, " needs a family with a likelihood, and no penalty", instead, ".")
  }
}

# The number of coefficients that are not zero estimates the degrees of freedom.
support_size <- function(fit) sum(fit$coefficients != 0, na.rm = TRUE)

# `df` is the number of parameters that the fit has used, or NA.
with_df_fields <- function(fit, family, df) {
  fit$df.residual <- fit$nobs - df
  if (!is.null(family$likelihood) && (is.null(fit$shards) || !is.null(fit$log_likelihood))) {
    likelihood <- if (is.na(df)) NA_real_ else fit$log_likelihood %||% family$likelihood(fit)
    fit$aic <- 2 * (df + family$nuisance - likelihood)
  }
  fit
}

# The spec of a fit or a path. Format 1 had neither `alpha` nor `penalty_asked`.
spec_of <- function(model) {
  spec <- loaded$spec
  found <- match(names(spec), names(model), 0L)
  spec[found > 0L] <- .subset(model, found)
  spec
}

# A fit's problem again, for sums over its rows.
problem_of <- function(fit) {
  fit <- unclass(fit)
  x <- as_numeric_matrix(estimated_design(fit), "object")
  part <- new_part(x, fit$y, fitting_weights(fit), fit$offset, stretch = fit_stretch(fit))
  data <- new_dataset(NULL, family_of(fit), machine_settings(), ncol(x), NULL, part,
    design = if (is.list(x)) x
  )
  data$units <- plain_units
  data[names(fit$columns)] <- fit$columns
  coefficients <- pad_intercept(fit, unname(fit$coefficients[!is.na(fit$coefficients)]))
  new_problem(data, spec_of(fit), NULL, solution = new_solution(coefficients))
}

# Which of the estimates belong to terms with so many that nobody reads them.
in_long_terms <- function(fit) {
  assign <- fit$recipe$assign %||% seq_along(fit$coefficients)
  (tabulate(assign + 1L) >= fewest_eliminated)[assign + 1L][!is.na(fit$coefficients)]
}
