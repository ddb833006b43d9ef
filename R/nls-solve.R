# Least squares for a model of R/nls-model.R, by scrn().

# From this many rows on, a share of them gives the start and the second-order part of the Hessian.
nls_many_rows <- 20000L
nls_sample_rows <- 4000L

# Half the weighted sum of squares. The Jacobian gives the gradient and most of the Hessian, and the
# recursive momentum asks for that at the last point too, so two are kept.
least_squares <- function(model, y, weights) {
  n <- length(y)
  weigh <- if (is.null(weights)) identity else function(x) weights * x
  valued <- now <- before <- list()
  errors <- function(b) {
    if (!identical(b, valued$b)) {
      fitted <- model$value(b)
      valued <<- list(b = b, fitted = fitted, errors = fitted - y)
    }
    valued$errors
  }
  linearised <- function(b) {
    if (identical(b, before$b)) {
      return(before)
    }
    if (!identical(b, now$b)) {
      slopes <- model$jacobian(b)
      pull <- weigh(errors(b))
      before <<- now
      now <<- list(
        b = b, fitted = valued$fitted, slopes = slopes, pull = pull,
        gradient = crossprod(slopes, pull),
        gram = if (is.null(weights)) crossprod(slopes) else crossprod(sqrt(weights) * slopes)
      )
    }
    now
  }
  list(
    fn = function(b) {
      left <- errors(b)
      sum(weigh(left) * left) / 2
    },
    gr = function(b) linearised(b)$gradient,
    hess = function(b, sample = NULL) {
      at <- linearised(b)
      if (is.null(sample)) {
        return(at$gram + model$bend(b, at$pull))
      }
      at$gram + model$rows(sample)$bend(b, at$pull[sample]) * n / length(sample)
    },
    linearised = linearised
  )
}

# The result of scrn(), with the model and its Jacobian there, whether its columns are `dependent`,
# and the positions of the parameters that are `undetermined` although no bound holds them.
minimise_squares <- function(model, y, weights, b, box, control, sampler = NULL) {
  squares <- least_squares(model, y, weights)
  # The Jacobian will say which parameters are not identified.
  result <- suppressWarnings(classes = "scrn_warning_identification", scrn(
    b, squares$fn, squares$gr, squares$hess,
    sampler = sampler, lower = box$lower %||% -Inf, upper = box$upper %||% Inf, control = control
  ))
  at <- squares$linearised(result$par)
  result$fitted <- at$fitted
  result$slopes <- at$slopes
  result$undetermined <- undetermined_parameters(at$gram, !result$active)
  result$dependent <- length(result$undetermined) > 0L ||
    (any(result$active) && length(undetermined_parameters(at$gram, TRUE)) > 0L)
  result
}

# A column of the Jacobian counts as dependent from here on, a little before nls() would refuse it.
nls_dependence <- 3e-7

undetermined_parameters <- function(gram, free) {
  size <- sqrt(diag(gram))
  varies <- free & is.finite(size) & size > 0
  tied <- logical(length(size))
  unit <- gram[varies, varies, drop = FALSE] / tcrossprod(size[varies])
  if (sum(varies) > 1L && !isTRUE(sum(abs(definite_inverse(unit) %||% Inf)) < nls_dependence^-2)) {
    scaled <- eigen(unit, symmetric = TRUE)
    null <- scaled$vectors[, scaled$values < nls_dependence^2, drop = FALSE]
    tied[varies] <- rowSums(null^2) > nls_dependence
  }
  which(tied | (free & !varies))
}

is_clean <- function(result) {
  result$convergence == status_converged &&
    length(c(result$undetermined, result$infinite, result$inert)) == 0L
}

# `b` with the parameters in which the model is linear at their best. Left far out, they would push
# the others to make up for them, often across a pole.
with_linear_fit <- function(model, y, weights, b, box) {
  here <- model$value(b)
  slopes <- model$jacobian(b)
  # Relative to the change itself, linear means to within the error of a differenced slope.
  is_linear <- function(move) {
    change <- slopes %*% move
    error <- tryCatch(max(abs(model$value(b + move) - here - change)), error = function(e) NA)
    isTRUE(error < nls_resolution * max(abs(change)))
  }
  wanted <- into_box(b + pmax(abs(b), 1), box) - b
  move <- 0 * b
  for (j in which(wanted != 0)) {
    alone <- replace(0 * b, j, wanted[j])
    if (is_linear(alone) && (all(move == 0) || is_linear(move + alone))) move <- move + alone
  }
  linear <- which(move != 0)
  if (length(linear) == 0L || !all(is.finite(slopes))) {
    return(b)
  }
  root <- sqrt(weights %||% 1)
  change <- qr.coef(qr(root * slopes[, linear, drop = FALSE]), root * (y - here))
  into_box(replace(b, linear, b[linear] + replace(change, is.na(change), 0)), box)
}

# A start is near if the fit from it moves no parameter by more than this share of its value.
nls_near <- 0.5

# From any other start, or after any doubt, the start with its linear parameters fitted is run too.
search_squares <- function(model, y, weights, b, box, control) {
  first <- minimise_squares(model, y, weights, b, box, control)
  if (is_clean(first) && all(abs(first$par - b) <= nls_near * abs(b))) {
    return(first)
  }
  second <- tryCatch(scrn_error_closure = function(e) first, {
    repaired <- with_linear_fit(model, y, weights, b, box)
    if (identical(repaired, b)) {
      return(first)
    }
    minimise_squares(model, y, weights, repaired, box, control)
  })
  # Of two equal fits, one that is in no doubt is preferred.
  margin <- 1 + sqrt(.Machine$double.eps) * (is_clean(second) - is_clean(first) - 0.5)
  if (second$value < margin * first$value) second else first
}

solve_nls <- function(model, y, weights, b, box, control) {
  n <- length(y)
  if (n < nls_many_rows || is.null(model$rows)) {
    return(search_squares(model, y, weights, b, box, control))
  }
  some <- draw_rows(n, nls_sample_rows)
  quiet <- replace(control, "trace", list(0))
  rough <- search_squares(model$rows(some), y[some], weights[some], b, box, quiet)
  if (is_clean(rough) && is.finite(sum(model$value(rough$par)))) b <- rough$par
  # A fixed theta keeps the recursive rule, which follows the Jacobian's part exactly. And a gain
  # that the sum cannot show is far below the estimates' errors.
  control$theta <- control$theta %||% 0.5
  control$reltol <- control$reltol %||% .Machine$double.eps
  sampler <- scrn_sampler(n, nls_sample_rows, grow = FALSE)
  minimise_squares(model, y, weights, b, box, control, sampler)
}
