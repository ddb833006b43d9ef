# The fields of a true glm, from estimates that are already found.

# What glm.fit() returns, for these `coefficients`. `fit` says how the search for them ended.
glm_parts <- function(rows, family, coefficients, fit, intercept) {
  named <- function(v) `names<-`(as.double(v), rows$names)
  y <- rows$y
  prior <- rows$weights
  offset <- rows$offset %||% numeric(length(y))
  z <- named(fit$linear.predictors)
  mean <- family$linkinv(z)
  rate <- family$mu.eta(z)
  residuals <- (y - mean) / rate
  weights <- weigh(prior, rate^2 / family$variance(mean))
  if (fit$separated) weights <- floored_weights(weights, prior, as_family(family), z, y)
  deviance_of <- function(mean) sum(weigh(prior > 0, family$dev.resids(y, mean, prior)))
  null_mean <- if (intercept) sum(prior * y) / sum(prior) else family$linkinv(offset)
  deviance <- deviance_of(mean)
  rank <- sum(!is.na(coefficients))
  used <- sum(prior > 0)
  good <- prior > 0 & rate != 0
  c(
    list(
      coefficients = `names<-`(coefficients, colnames(rows$x)), residuals = named(residuals),
      fitted.values = named(mean)
    ),
    weighted_qr(rows$x, z - offset + residuals, sqrt(weights), good, is.na(coefficients)),
    list(
      family = family, linear.predictors = z, deviance = deviance,
      aic = family$aic(y, rows$trials, mean, prior, deviance) + 2 * rank,
      null.deviance = deviance_of(rep_len(null_mean, length(y))), iter = fit$iterations,
      weights = named(weights), prior.weights = named(prior), df.residual = used - rank,
      df.null = used - intercept, y = named(y), converged = fit$converged,
      boundary = isTRUE(fit$boundary)
    )
  )
}

# The least-squares problem of the last step, in the `good` rows, with the `aliased` columns last.
weighted_qr <- function(x, response, root, good, aliased) {
  if (ncol(x) == 0L) {
    return(list(effects = NULL, R = NULL, rank = 0L, qr = NULL))
  }
  pivot <- order(aliased)
  if (!all(good) || any(aliased)) x <- x[good, pivot, drop = FALSE]
  rank <- sum(!aliased)
  request <- list(root = root[good], y = response[good])
  least <- .Call(C_weighted_qr, x, request, machine_settings())
  qr <- structure(class = "qr", list(
    qr = least$qr, rank = rank, qraux = least$qraux, pivot = pivot, tol = glm_tolerance
  ))
  effects <- if (any(aliased)) qr.qty(qr, request$root * request$y) else least$effects
  names(effects) <- c(colnames(x)[seq_len(rank)] %||% character(rank), character(sum(good) - rank))
  triangle <- diag(ncol(x))
  top <- seq_len(min(dim(x)))
  triangle[top, ] <- least$qr[top, ]
  triangle[lower.tri(triangle)] <- 0
  dimnames(triangle) <- rep(list(colnames(x)), 2L)
  list(effects = effects, R = triangle, rank = rank, qr = qr)
}
