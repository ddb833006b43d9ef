# A short way in for small unpenalised fits, which people run by the thousand. The general way takes
# several times as long to set up as these take to solve.
#
# It makes the same checks and gives the same result. Where there is anything to refuse or to warn
# of, it gives NULL, and leaves that to the general way.

# Beyond so many entries, the set-up does not show.
most_short_entries <- 5e5

short_defaults <- function() {
  plan <- list(
    method = "rm", adaptive = TRUE, matrix_free = FALSE, fraction = 1, importance = TRUE
  )
  list(
    settings = model_settings(scrn_control(), plan, 0),
    spec = model_spec(loaded$families$gaussian$identity, 0L)
  )
}

short_fit <- function(x, y, family) {
  data <- short_dataset(x, y, family)
  state <- if (!is.null(data)) short_solve(data)
  if (is.null(state)) {
    return(NULL)
  }
  run <- state$run
  spec <- loaded$short$spec
  spec[c("family", "family_object", "gamma", "penalty_factor")] <- list(
    family$name, family$given, family$gamma, rep(1, data$p)
  )
  z <- part_predict(data$part, state$basis, run$x)
  state$reach <- max(z, -min(z))
  if (state$reach >= min(family$separation$far, Inf) && is_separated(data, spec, state)) {
    return(NULL)
  }
  labels <- coefficient_names(data, spec)
  fit <- c(list(
    coefficients = `names<-`(from_basis(state$basis, run$x), labels), value = run$value,
    converged = TRUE, convergence = 0L, message = stop_messages[1L],
    gradient_norm = run$gradient_norm, min_eigenvalue = run$min_eigenvalue,
    iterations = run$iterations,
    trace = as_trace(c(run$trace, list(stage = rep(1L, run$iterations))), FALSE),
    start_value = run$start_value, separated = FALSE, boundary = FALSE,
    unidentified = `names<-`(integer(), character()), classes = data$classes, nobs = data$used,
    method = "rm", columns = data[column_fields], format_version = format_version
  ), spec, list(
    x = x, y = data$y, prior.weights = NULL, trials = NULL,
    information = if (family$canonical) short_information(data, state, z), offset = NULL,
    excluded = integer(), n_excluded = 0L, linear.predictors = z,
    deviance = max(family$deviance_of_loss(run$value * data$weight, data), 0),
    null.deviance = max(family$deviance_of_loss(run$start_value * data$weight, data), 0),
    df.null = data$used - 1, rank = length(labels)
  ))
  `class<-`(with_df_fields(fit, family, fit$rank), "scrn_fit")
}

suits_short_way <- function(x, family) {
  size <- dim(x)
  is_compiled <- is.character(family$loss) && !is.null(family$deviance_of_loss)
  is_dense <- if (is.matrix(x)) is.double(x) else is_design(x)
  is_compiled && is_dense && all(
    family$convex, family$lambda[1L] == 0, size[2L] > 0L, size[1L] > size[2L],
    prod(size) <= most_short_entries, size[2L] < fewest_eliminated
  )
}

short_dataset <- function(x, y, family) {
  if (!suits_short_way(x, family)) {
    return(NULL)
  }
  size <- dim(x)
  n <- as.double(size[1L])
  response <- as_response(y, NULL, family, size[1L])
  machine <- machine_settings()
  moments <- .Call(C_column_moments, x, NULL, machine)
  rows <- list(x = x, y = response$y)
  data <- list(
    part = list(rows = rows), p = size[2L], names = dimnames(x)[[2L]], mean = moments$mean,
    sd = sqrt(moments$squares / n), n = n, weight = n, used = n, has_offset = FALSE,
    y = response$y, y_mean = sum(response$y) / n, offset_mean = 0, classes = response$classes,
    family = family, machine = machine
  )
  is_narrow <- is.matrix(x) && size[2L] <= most_unsampled
  is_sampled <- !is_narrow && default_fraction(c(row_costs(rows, n), data)) < 1
  if (!is.null(response$weights) || is_sampled) {
    return(NULL)
  }
  family$response$check(data)
  data$units <- family$units(data)
  scales <- c(data$sd, data$units)
  if (all(is.finite(scales) & scales > 0)) data
}

short_solve <- function(data) {
  unit <- data$units[[1L]]
  none <- numeric(data$p + 1L)
  basis <- c(data$part$rows, list(
    loss = data$family$loss, convex_loss = TRUE, scale = 1, loss_unit = data$units[[2L]],
    intercept = TRUE, center = data$mean, multiplier = unit / c(1, data$sd), penalty = "ridge",
    penalty_weight = none, penalty_scale = none, alpha = 1,
    machine = data$machine, p = data$p,
    total_weight = data$weight, fraction = 1, start = c(data$family$level(data) / unit, none[-1L])
  ))
  run <- .Call(C_model_solve, basis, loaded$short$settings, data$machine)
  if (run$status == 0L && !any(dependent_columns(run$hessian, data$machine))) {
    list(run = run, basis = basis)
  }
}

short_information <- function(data, state, z) {
  basis <- state$basis
  c(
    list(
      penalty = basis$penalty_weight, secant = basis$penalty_weight, intercept = TRUE,
      center = basis$center, multiplier = basis$multiplier,
      hessian = data$weight * state$run$hessian
    ),
    if (is.na(data$family$dispersion)) {
      list(pearson = part_pearson(data$part, basis, state$run$x, data$family, z))
    }
  )
}
