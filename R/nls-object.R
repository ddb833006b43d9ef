# nls() builds the result. It is first given a stand-in for the model, which it cannot find singular
# and accepts at once, and so settles the rows, the weights and the variables by its own rules. The
# model and the estimates are put in afterwards.

# Columns with no pattern, which stay independent whichever rows have weight.
patternless <- function(n, p) {
  period <- 2L * p + 7L
  cos(outer(seq_len(period)^2, sqrt(seq_len(p) + 0.5)))[rep_len(seq_len(period), n), , drop = FALSE]
}

# A function for the right-hand side, which nls() calls among its variables. It answers with
# `answer`.
nls_switch <- function(answer) {
  force(answer)
  function(rhs) answer(parent.frame(), rhs)
}

blank_nls <- function(call, formula, data, start, caller) {
  last <- length(formula)
  response <- formula[[2L]]
  p <- sum(lengths(start))
  switch <- nls_switch(function(frame, rhs) {
    y <- if (last == 3L) eval(response, frame) else rhs
    n <- length(y)
    if (!is.numeric(y)) stop("the response is not numeric")
    if (n < p) stop("there are fewer rows than parameters")
    `attr<-`(rep_len(pi, n), "gradient", patternless(n, p))
  })
  formula[[last]] <- as.call(list(switch, formula[[last]]))
  call <- call[c(1L, match(c("subset", "weights", "na.action", "model"), names(call), 0L))]
  call[[1L]] <- quote(stats::nls)
  call[c("formula", "data", "start", "control")] <-
    list(formula, quote(.data), start, list(tol = Inf, warnOnly = TRUE))
  fit <- withCallingHandlers(
    eval(call, list(.data = data), caller),
    error = function(e) abort_unevaluated(e, "formula", "does not suit the data: ")
  )
  fit$switch <- switch
  fit
}

# The model as nls() wants it. Columns that it would take for dependent are moved just apart, which
# leaves the other parameters' errors as they are.
nls_answer <- function(curve, labels, known, eliminated) {
  force(curve)
  force(labels)
  force(known)
  force(eliminated)
  function(frame, rhs) {
    b <- unlist(mget(labels, frame), use.names = FALSE)
    at <- known
    if (!identical(b, at$b)) at <- list(fitted = curve$value(b), slopes = curve$jacobian(b))
    known <<- NULL
    n <- nrow(at$slopes)
    if (!is.null(eliminated)) {
      at$slopes <- at$slopes + eliminated * rep(sqrt(colMeans(at$slopes^2)) + 1e-100, each = n)
    }
    `attr<-`(rep_len(at$fitted, n), "gradient", at$slopes)
  }
}

fill_nls <- function(fit, formula, curve, result, start) {
  slopes <- result$slopes
  eliminated <- if (result$dependent) 10 * nls_dependence * patternless(nrow(slopes), ncol(slopes))
  known <- list(b = unname(result$par), fitted = result$fitted, slopes = slopes)
  environment(fit$switch)$answer <- nls_answer(curve, names(start), known, eliminated)
  fit$m$setPars(result$par)
  fit$m[c("formula", "predict")] <- nls_members(formula, fit$m$getEnv())
  fit$convInfo <- list(
    isConv = result$convergence == status_converged, finIter = result$iterations,
    finTol = fit$m$conv(), nEval = result$counts[[1L]], stopCode = result$convergence,
    stopMessage = result$message
  )
  fit$switch <- result[c("fitted", "slopes", "dependent")] <- NULL
  fit$scrn <- result
  fit$format_version <- format_version
  fit
}

# The two that would show the stand-in.
nls_members <- function(formula, frame) {
  force(frame)
  if (length(formula) == 2L) formula[2:3] <- list(0, formula[[2L]])
  list(
    function() formula,
    function(newdata = list(), qr = FALSE) eval(formula[[3L]], as.list(newdata), frame)
  )
}

# profile() reads these from the call, and keeps to bounds only under "port".
nls_call <- function(call, control, trace, box) {
  call[c("algorithm", "control", "trace")] <-
    list(if (is.null(box)) "default" else "port", control, trace)
  if (!is.null(box)) call[c("lower", "upper")] <- box
  call
}
