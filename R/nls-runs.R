# One run on a sum of squares, by Gauss-Newton steps or by scrn(), and its outcome.

# `squares` has the `model` of R/nls-model.R, the response `y`, the `roots` of any weights, and the
# bounds `lower` and `upper`.
new_squares <- function(model, y, weights, box, p) {
  list(
    model = model, y = y, roots = if (!is.null(weights)) sqrt(weights),
    lower = box$lower %||% rep(-Inf, p), upper = box$upper %||% rep(Inf, p)
  )
}

weighted_rows <- function(squares, x) if (is.null(squares$roots)) x else squares$roots * x

# A point has its `fitted` values, their weighted `errors`, and the sum of their squares as its
# `value`.
point_at <- function(squares, b, fitted = squares$model$value(b)) {
  errors <- weighted_rows(squares, fitted - squares$y)
  value <- sum(errors^2)
  list(b = b, fitted = fitted, errors = errors, value = if (is.na(value)) Inf else value)
}

# A column of the Jacobian depends on others if no more than this share of it is its own.
resolution_of <- function(is_exact) if (is_exact) 1e-11 else 1e-8

# qr() would overflow on smaller ones.
least_slope <- 1e-250

# A bound presses if the cosine of its column with the residuals is above this.
pressing_cosine <- 1e-6

# An outcome is the point `at` which a run ended, with the whole Jacobian as its `slopes`; the
# `status`; the parameters that are `undetermined`; and the `run` of src/squares or the `result`
# of scrn().
new_outcome <- function(squares, at, slopes, status, run = NULL, result = NULL) {
  slopes[!is.finite(slopes) | abs(slopes) < least_slope] <- 0
  weighted <- weighted_rows(squares, slopes)
  gradient <- c(crossprod(weighted, at$errors))
  varies <- squares$lower < squares$upper
  is_exact <- squares$model$is_exact || isTRUE(run$is_linear)
  tolerance <- resolution_of(is_exact)
  qr <- qr.default(if (all(varies)) weighted else weighted[, varies, drop = FALSE], tolerance)
  undetermined <- integer()
  if (qr$rank < sum(varies)) {
    # A bound that presses determines its parameter.
    presses <- (at$b <= squares$lower | at$b >= squares$upper) &
      abs(gradient) > pressing_cosine * sqrt(colSums(weighted^2) * at$value)
    free <- which(varies & !presses)
    undetermined <- free[tied_columns(weighted[, free, drop = FALSE], tolerance)]
  }
  list(
    at = at, slopes = slopes, gradient = gradient, status = status, undetermined = undetermined,
    tolerance = tolerance, qr = qr, run = run, result = result, corner = integer()
  )
}

# Whether each takes part in a combination that all but vanishes.
tied_columns <- function(columns, tolerance) {
  size <- apply(abs(columns), 2L, max)
  tied <- size == 0
  if (sum(!tied) > 1L) {
    parts <- svd(
      columns[, !tied, drop = FALSE] / rep(size[!tied], each = nrow(columns)), 0L, sum(!tied)
    )
    values <- c(parts$d, numeric(sum(!tied) - length(parts$d)))
    null <- parts$v[, values < 10 * tolerance * values[1L], drop = FALSE]
    tied[!tied] <- rowSums(null^2) > sqrt(tolerance)
  }
  tied
}

is_clean <- function(outcome) {
  !is.null(outcome) && outcome$status == status_converged &&
    length(c(outcome$undetermined, outcome$result$infinite, outcome$result$inert)) == 0L
}

# As `step_rule` in src/squares/gauss_newton.h.
step_rules <- c(cautious = 0L, bold = 1L, halved = 2L)

# NULL if there is no run from `b`. Parameters that are `held` do not move.
by_steps <- function(squares, b, linear, control, rule = "cautious", held = NULL) {
  model <- squares$model
  nonlinear <- which(`[<-`(squares$lower < squares$upper, c(linear, held), FALSE))
  request <- c(squares, list(
    start = b, linear = linear, nonlinear = nonlinear, rule = step_rules[[rule]],
    is_exact = model$is_exact, resolution = resolution_of(model$is_exact), value = model$value,
    noise = model$noise, affine = function(b) model$affine(b, linear),
    slopes = function(b, here) model$slopes(b, nonlinear, here, FALSE),
    precise_slopes = function(b, here) model$slopes(b, nonlinear, here, TRUE)
  ))
  run <- .Call(C_gauss_newton, request, with_time_left(control), machine_settings(1L))
  if (run$status != status_bad_start) {
    run$is_linear <- length(nonlinear) == 0L
    new_outcome(squares, point_at(squares, run$b, run$fitted), run$slopes, run$status, run)
  }
}

with_time_left <- function(control) {
  if (control$deadline < Inf) control$time_limit <- max(control$deadline - elapsed(), 1e-9)
  control
}

by_scrn <- function(squares, b, control) {
  columns <- which(squares$lower < squares$upper)
  last <- list()
  point <- function(b) last <<- if (identical(b, last$b)) last else point_at(squares, b)
  jacobian <- function(b) {
    slopes <- matrix(0, length(squares$y), length(b))
    slopes[, columns] <- squares$model$slopes(b, columns, point(b)$fitted, TRUE)
    slopes
  }
  gradient <- function(b) c(crossprod(weighted_rows(squares, jacobian(b)), point(b)$errors))
  control <- with_time_left(control)[names(default_control)]
  result <- tryCatch(scrn_error_closure = function(e) NULL, scrn(
    b, function(b) point(b)$value / 2, gradient,
    lower = squares$lower, upper = squares$upper, control = control
  ))
  if (!is.null(result)) {
    new_outcome(
      squares, point(result$par), jacobian(result$par), result$convergence, result = result
    )
  }
}
