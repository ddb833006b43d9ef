# The errors of what is asked for: some coefficients, a block of them, or predictions. Each costs in
# proportion to its size, and is the same for any kind of errors.

# fit_inference() under any `sandwich`, with the `se` of at least the estimates that are `wanted`.
# `along(v, diagonal)` gives the covariance of v'x for the scaling's coordinates x, or its diagonal.
# With `clusters`, that is all there is: no matrix is `unscaled`.
fit_errors <- function(fit, dispersion = NULL, sandwich = NULL, wanted = NULL) {
  inference <- fit_inference(fit, dispersion, whole = is.null(sandwich) && is.null(wanted))
  all <- seq_along(inference$se)
  if (length(all) == 0L) sandwich <- NULL
  if (!is.null(sandwich$cluster)) {
    clustered <- clustered_variances(fit, inference, sandwich)
    inference <- c(revise(inference, unscaled = NULL), clustered)
    if (!identical(inference$df, Inf)) inference$df <- min(inference$clusters) - 1
    inference$se[] <- NA
  } else {
    if (!is.null(sandwich)) inference <- with_unequal_variances(fit, inference, sandwich$type)
    inference$along <- along_matrix(inference$unscaled, inference$scale)
  }
  owed <- intersect(wanted %||% if (!is.null(sandwich)) all, all[is.na(inference$se)])
  variances <- variances_along(inference, length(owed), function(k) duals_of(inference, owed[k]))
  # Several ways of clustering can give a negative variance.
  inference$se[owed] <- sqrt(replace(variances, variances < 0, NaN))
  inference$se[which(inference$free)] <- NA
  inference
}

with_unequal_variances <- function(fit, inference, type) {
  inference$unscaled <- unequal_variances(fit, inference, type)
  # A sandwich is made of residuals, and an exact fit has none.
  inference$scale <- if (fit$nobs > inference$edf && !identical(fit$sigma, 0)) 1 else NA_real_
  variances <- variances_from_scaled(inference$scaling, inference$unscaled)
  inference$se[] <- sqrt(inference$scale * pmax.int(variances, 0))
  inference
}

along_matrix <- function(m, scale) {
  function(v, diagonal = FALSE) {
    image <- times_plain(m, v)
    scale * if (diagonal) colSums(v * image) else cross(t(v), t(image))
  }
}

# The most numbers in one batch of directions, or of their clusters' sums.
most_batch_sums <- 2e7

# Of `count` directions, of which `directions(k)` makes some.
variances_along <- function(inference, count, directions) {
  size <- max(most_batch_sums %/% max(inference$groups, length(inference$se)), 1)
  as.double(unlist(lapply(size * (seq_len(ceiling(count / size)) - 1), function(done) {
    inference$along(directions((done + 1):min(done + size, count)), diagonal = TRUE)
  })))
}

# The directions in the scaling that give some of the user's coefficients.
duals_of <- function(inference, columns) {
  scaling <- inference$scaling
  multiplier <- drop_intercept(scaling, scaling$multiplier)
  v <- matrix(0, length(multiplier), length(columns))
  v[cbind(columns, seq_along(columns))] <- multiplier[columns]
  if (scaling$intercept) v[, columns == 1L] <- multiplier * c(1, -scaling$center)
  v
}

# Of some of the estimates, or of all.
covariance_block <- function(inference, columns = seq_along(inference$se)) {
  if (length(columns) >= length(inference$se) / 2 && !is.null(inference$unscaled)) {
    whole <- covariance_of(inference)
    return(if (missing(columns)) whole else whole[columns, columns, drop = FALSE])
  }
  check_matrix_fits(length(columns), "object", "Use summary() or confint(), which do not need it.")
  block <- inference$along(duals_of(inference, columns))
  free <- rep_len(inference$free, length(inference$se))
  labelled(list(free = free[columns], se = inference$se[columns]), block)
}

fit_covariance <- function(fit, dispersion = NULL, sandwich = NULL) {
  classing_memory_errors(covariance_block(fit_errors(fit, dispersion, sandwich, integer())))
}

# Of the linear predictors of a design's rows.
predictor_variances <- function(fit, inference, x) {
  if (any(inference$free)) {
    return(rep(NA_real_, nrow(x)))
  }
  if (!is.null(inference$unscaled)) {
    return(inference$scale * design_forms(fit, x, inference, inference$unscaled))
  }
  width <- length(inference$se)
  if (width <= min(nrow(x), largest_matrix)) {
    return(design_forms(fit, x, inference, inference$along(diag(width)), floor = NaN))
  }
  x <- estimated_design(fit, x)
  scaling <- inference$scaling
  variances <- variances_along(inference, nrow(x), function(rows) {
    v <- t(as.matrix(x[rows, , drop = FALSE])) - (scaling$center %||% 0)
    drop_intercept(scaling, scaling$multiplier) * if (scaling$intercept) rbind(1, v) else v
  })
  replace(replace(variances, which(variances < 0), NaN), if (is_design(x)) x$incomplete, NA)
}
