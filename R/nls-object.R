# The result of a nonlinear regression, with the members that the methods for an nls read.

# As scrn() reports half the weighted sum of squares. The Hessian is that of the Gauss-Newton model.
as_scrn_result <- function(outcome, squares, first, labels) {
  at <- outcome$at
  run <- outcome$run
  result <- outcome$result
  if (is.null(result)) {
    hessian <- crossprod(weighted_rows(squares, outcome$slopes))
    active <- at$b <= squares$lower | at$b >= squares$upper
    lowest <- if (!all(active) && is.finite(sum(hessian))) {
      min(La.svd(hessian[!active, !active, drop = FALSE], 0L, 0L)$d)
    }
    result <- `class<-`(list(
      par = at$b, value = at$value / 2, counts = call_counts(c(run$counts[1:2], 0L, 0L)),
      convergence = outcome$status, message = stop_messages[outcome$status + 1L],
      gradient = outcome$gradient, gradient_norm = sqrt(sum(outcome$gradient[!active]^2)),
      min_eigenvalue = lowest %||% NA_real_, active = active, iterations = length(run$trace[[1L]]),
      trace = as_trace(run$trace, FALSE),
      start_value = NULL, method = "arc", typical = pmax.int(abs(at$b), abs(first$b), at$b == 0),
      format_version = format_version, fval = at$value / 2, feval = run$counts[1L],
      maximised = FALSE, wanted_hessian = FALSE, unresolved = FALSE, infinite = integer(),
      inert = integer(), checkpoint = NULL, hessian = hessian, hessian_error = 0
    ), c("scrn", "list"))
  }
  result$start_value <- first$value / 2
  result$undetermined <- outcome$undetermined
  for (field in c("par", "gradient", "active")) names(result[[field]]) <- labels
  for (field in c("infinite", "inert", "undetermined")) {
    names(result[[field]]) <- labels[result[[field]]]
  }
  for (j in c(result$infinite, result$inert)) {
    result$message <- gsub(paste0("par[", j, "]"), labels[j], result$message, fixed = TRUE)
  }
  if (length(outcome$corner) > 0L) {
    result$message <- paste0(
      "converged at a corner, where the model is not smooth in ", labels[outcome$corner]
    )
  }
  result
}

# R in J = QR, with the columns in their order. A dependent column gets a little of its own, which
# makes its error huge and leaves the others' as they are. A fixed one gets a row to itself.
jacobian_factor <- function(weighted, varies, tolerance, qr) {
  if (all(varies) && qr$rank == length(varies)) {
    return(qr.R(qr))
  }
  own <- numeric(length(varies))
  dependent <- which(varies)[qr$pivot[seq_along(qr$pivot) > qr$rank]]
  size <- sqrt(colSums(weighted[, dependent, drop = FALSE]^2))
  own[dependent] <- pmax.int(dependent_share * size, 1e-100)
  own[!varies] <- 1
  weighted[, !varies] <- 0
  qr.R(qr.default(rbind(weighted, diag(own, length(own))[own > 0, , drop = FALSE]), 0))
}

dependent_share <- 1e-6

# The `m` of an nls. profile() moves its parameters, some of which it may hold, and puts them back.
# `shape` has the `formula`, its `rhs` and `indexes` as the model has them, the `env` of its
# variables, the `start`, and the parameters' `labels`.
nls_members <- function(shape, squares, outcome) {
  force(shape)
  varies <- squares$lower < squares$upper
  moves <- rep(TRUE, length(varies))
  owner <- rep(seq_along(shape$start), lengths(shape$start))
  tolerance <- outcome$tolerance
  at <- outcome$at[c("b", "fitted", "errors", "value")]
  slopes <- outcome$slopes
  qr <- outcome$qr
  rm(outcome)
  publish <- function() list2env(`names<-`(split(at$b, owner), names(shape$start)), shape$env)
  gradient <- function() weighted_rows(squares, slopes[, moves, drop = FALSE])
  factored <- function() {
    qr <<- qr %||% qr.default(gradient()[, varies[moves], drop = FALSE], tolerance)
  }
  parameters <- function() `names<-`(at$b, shape$labels)[moves]
  publish()
  `class<-`(list(
    resid = function() -at$errors, fitted = function() `attr<-`(at$fitted, "gradient", slopes),
    formula = function() shape$formula, deviance = function() at$value, lhs = function() squares$y,
    gradient = gradient,
    conv = function() {
      parts <- qr.qty(factored(), at$errors)^2
      inside <- seq_along(parts) <= qr$rank
      if (at$value > 0) sqrt(sum(parts[inside]) / sum(parts[!inside])) else 0
    },
    incr = function() {
      step <- `[<-`(numeric(sum(moves)), varies[moves], -qr.coef(factored(), at$errors))
      `[<-`(step, is.na(step), 0)
    },
    setVarying = function(vary = rep(TRUE, length(moves))) {
      moves <<- if (is.character(vary)) names(shape$start)[owner] %in% vary else vary
      qr <<- NULL
    },
    setPars = function(newPars) { # nolint: object_name_linter. The name that nls() has.
      b <- `[<-`(at$b, moves, as.double(newPars))
      qr <<- NULL
      if (!identical(b, at$b)) {
        at <<- suppressWarnings(point_at(squares, b))
        slopes[, varies] <<- suppressWarnings(
          squares$model$slopes(b, which(varies), at$fitted, TRUE)
        )
        slopes[!is.finite(slopes) | abs(slopes) < least_slope] <<- 0
        publish()
      }
      FALSE
    },
    getPars = parameters, getAllPars = parameters, getEnv = function() shape$env,
    trace = function() cat(format(at$value), ": ", format(parameters()), "\n"),
    Rmat = function() jacobian_factor(gradient(), varies[moves], tolerance, factored()),
    predict = function(newdata = list(), qr = FALSE) eval(shape$rhs, new_variables(shape, newdata)),
    shape = function() c(shape, squares[c("lower", "upper")])
  ), "nlsModel")
}

# An environment in which the model gives the values of new rows.
new_variables <- function(shape, newdata) {
  newdata <- lapply(as.list(newdata), by_value)
  for (name in intersect(names(newdata), names(shape$env))) {
    newdata[[name]] <- coded_as(newdata[[name]], shape$env[[name]])
  }
  positions <- lapply(shape$indexes, new_positions, newdata, shape$env)
  list2env(c(newdata[nzchar(names(newdata))], positions), parent = shape$env)
}

# The model may use a factor's codes, so new values get those of the fit. Unseen levels follow.
coded_as <- function(values, fitted) {
  if (is.factor(fitted) && !identical(levels(values), levels(fitted))) {
    values <- as.character(values)
    known <- union(levels(fitted), values[!is.na(values)])
    factor(values, known, exclude = NULL, ordered = is.ordered(fitted))
  } else if (is.character(fitted) && is.factor(values)) {
    as.character(values)
  } else {
    values
  }
}

# profile() keeps to bounds only under "port". With their names, update() keeps their meanings.
nls_call <- function(call, control, trace, box, algorithm, labels) {
  if (algorithm != "plinear") algorithm <- if (is.null(box)) "default" else "port"
  call[c("algorithm", "control", "trace")] <- list(algorithm, control, trace)
  for (side in names(box)) {
    bound <- box[[side]]
    call[[side]] <- if (all(bound == bound[1L])) bound[1L] else `names<-`(bound, labels)
  }
  call
}
