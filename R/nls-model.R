# The right-hand side of a nonlinear regression and its derivatives, as functions of the parameters.
#
# A model is a list of functions. `value(b)` gives the fitted values and `jacobian(b)` their slopes.
# `bend(b, u)` gives the sum of their Hessians weighted by `u`, and follows `jacobian(b)`. Where
# each row stands alone, `rows(which)` gives the model of some of them. A saved fit keeps these
# functions for profile(), so those that they call must keep their names and arguments.

# `data` is an environment, `start` a list that gives the parameters' shapes, `n` the rows.
nls_model <- function(rhs, data, start, n, box) {
  by_differences <- function(rhs, data, n) differenced_model(evaluator(rhs, data, start), n, box)
  scalar <- all(lengths(start) == 1L)
  if (scalar && is_self_starting(rhs, data)) {
    value <- evaluator(rhs, data, start)
    return(self_starting_model(value, names(start), by_differences(rhs, data, n)))
  }
  parts <- if (scalar) differentiated(rhs, names(start), data)
  if (is.null(parts)) {
    return(by_differences(rhs, data, n))
  }
  columns <- lapply(parts$constants, eval, data)
  if (!all(lengths(columns) %in% c(1L, n)) || !all(vapply(columns, is.atomic, NA))) {
    return(by_differences(rhs, data, n))
  }
  symbolic_model(parts, lapply(columns, as.vector), start, n, by_differences)
}

# A function that evaluates `code` at a vector of parameters.
evaluator <- function(code, data, start) {
  force(code)
  force(data)
  labels <- names(start)
  owner <- rep(seq_along(start), lengths(start))
  scalar <- length(owner) == length(start)
  function(b) {
    # A list, so that what the code assigns is not kept.
    eval(code, `names<-`(if (scalar) as.list(b) else split(b, owner), labels), data)
  }
}

called_function <- function(rhs, data) {
  head <- if (is.call(rhs)) rhs[[1L]]
  if (is.name(head)) get0(as.character(head), data, "function") else eval(head, data)
}

is_self_starting <- function(rhs, data) inherits(called_function(rhs, data), "selfStart")

# deriv() goes by a function's name, so it takes the user's own gamma() for R's. It also takes
# pnorm(x, mean) for pnorm(x), without a word.
misleads_deriv <- function(code, data) {
  !is_same_function(called_function(code, data), called_function(code, asNamespace("stats"))) ||
    (length(code) > 2L && all.names(code[[1L]])[1L] %in% c("pnorm", "dnorm"))
}

# deriv()'s code, or NULL. Each part that holds no parameter becomes a constant, since deriv() would
# refuse any function that it does not know even there.
differentiated <- function(rhs, labels, data) {
  constants <- list()
  fold <- function(code) {
    if (is.numeric(code) || (is.name(code) && as.character(code) %in% labels)) {
      return(code)
    }
    if (any(all.vars(code) %in% labels)) {
      if (misleads_deriv(code, data)) stop("not known")
      return(as.call(c(code[[1L]], lapply(as.list(code)[-1L], fold))))
    }
    label <- paste0(".constant", length(constants) + 1L)
    constants[[label]] <<- code
    as.name(label)
  }
  tryCatch(
    {
      value <- fold(rhs)
      list(
        value = value, first = listing_derivatives(value, labels, ".grad"),
        second = listing_derivatives(value, labels, ".hessian"), constants = constants
      )
    },
    error = function(e) NULL
  )
}

# deriv() fills arrays with a row for each observation, which takes most of its time. This rewrites
# its code to list the slopes, or the sums of the second derivatives times `.u`.
listing_derivatives <- function(value, labels, kind) {
  second <- kind == ".hessian"
  p <- length(labels)
  entries <- rep(list(0), if (second) p * p else p)
  shared <- list()
  for (step in as.list(deriv(value, labels, hessian = second)[[1L]])[-1L]) {
    target <- if (is.call(step)) step[[2L]]
    if (is.name(target) && startsWith(as.character(target), ".expr")) shared <- c(shared, step)
    if (!is.call(target) || target[[2L]] != kind) next
    j <- match(as.character(target)[-(1:3)], labels)
    if (second && j[1L] != j[2L]) step <- step[[3L]]
    if (second) j <- max(j) + p * (min(j) - 1L)
    entries[[j]] <- if (second) call("sum", call("*", quote(.u), step[[3L]])) else step[[3L]]
  }
  as.call(c(as.name("{"), shared, as.call(c(as.name(if (second) "c" else "list"), entries))))
}

# A formula can fail where its limit is finite, as x^b * log(x) does at 0. Differences then step in.
symbolic_model <- function(parts, columns, start, n, by_differences) {
  data <- list2env(columns, parent = asNamespace("stats"))
  first <- evaluator(parts$first, data, start)
  second <- evaluator(parts$second, data, start)
  delayedAssign("backup", by_differences(parts$value, data, n))
  p <- length(start)
  across <- rep(seq_len(p), each = p)
  mirror <- pmax.int(across, seq_len(p)) + p * (pmin.int(across, seq_len(p)) - 1L)
  list(
    value = evaluator(parts$value, data, start),
    jacobian = function(b) {
      slopes <- first(b)
      for (j in which(lengths(slopes) != n)) slopes[[j]] <- rep_len(slopes[[j]], n)
      slopes <- unlist(slopes, use.names = FALSE)
      dim(slopes) <- c(n, p)
      if (is.finite(sum(slopes))) slopes else backup$jacobian(b)
    },
    bend = function(b, u) {
      data$.u <- u
      total <- second(b)[mirror]
      data$.u <- NULL
      if (is.finite(sum(total))) `dim<-`(total, c(p, p)) else backup$bend(b, u)
    },
    rows = function(which) {
      kept <- lapply(columns, function(x) if (length(x) == n) x[which] else x)
      symbolic_model(parts, kept, start, length(which), by_differences)
    }
  )
}

self_starting_model <- function(value, labels, backup) {
  slopes_at <- function(b) {
    slopes <- attr(value(b), "gradient")
    if (setequal(colnames(slopes), labels) && is.finite(sum(slopes))) slopes[, labels, drop = FALSE]
  }
  list(
    value = function(b) as.vector(value(b)),
    jacobian = function(b) slopes_at(b) %||% backup$jacobian(b),
    bend = backup$bend
  )
}

# The first step beside a parameter's value, which balances truncation and rounding in a second
# difference; and the factor by which a step that does not suit is changed.
nls_step <- 1e-4
nls_resize <- 30

# A change below this share of the model's values is within the error of such differences.
nls_resolution <- nls_step^1.5

# Enough to change a step by ten orders of magnitude.
nls_most_resizes <- 8L

# The slopes from `b` to two points along axis j, and the bend between them; or NULL if a point is
# outside `box` or the model is not finite there.
three_points <- function(value, b, j, here, steps, box) {
  inside <- is.null(box) || all(b[j] + steps >= box$lower[j] & b[j] + steps <= box$upper[j])
  slope <- function(h) (value(`[<-`(b, j, b[j] + h)) - here) / h
  near <- if (inside) slope(steps[1L]) else NA
  far <- if (is.finite(sum(near))) slope(steps[2L]) else NA
  bend <- 2 * (far - near) / (steps[2L] - steps[1L])
  if (is.finite(sum(bend))) list(steps = steps, near = near, far = far, bend = bend)
}

# Those, with a step that is neither lost in rounding nor long beside the bend.
fitted_stencil <- function(j, value, b, here, box) {
  h <- nls_step * if (b[j] == 0) 1 else abs(b[j])
  along <- function(...) three_points(value, b, j, here, h * c(...), box)
  found <- list(steps = c(0, 0), near = 0 * here, far = 0 * here, bend = 0 * here)
  direction <- 0
  for (attempt in seq_len(nls_most_resizes)) {
    stencil <- along(1, -1) %||% along(1, 2) %||% along(-1, -2)
    found <- stencil %||% found
    change <- max(abs(found$near)) * h
    too_long <- is.null(stencil) || max(abs(found$bend)) * h^2 > nls_resize * nls_step * change
    too_short <- !is.null(stencil) && change < nls_resolution * max(abs(here))
    wanted <- if (too_short) 1 else -too_long
    if (wanted == 0 || wanted == -direction) break
    direction <- wanted
    h <- h * nls_resize^direction
  }
  found
}

differenced_model <- function(evaluate, n, box) {
  force(evaluate)
  force(box)
  value <- function(b) rep_len(as.vector(evaluate(b)), n)
  known <- list()
  stencils <- function(b) {
    if (!identical(b, known$b)) {
      here <- value(b)
      axes <- lapply(seq_along(b), fitted_stencil, value, b, here, box)
      known <<- list(b = b, here = here, axes = axes)
    }
    known$axes
  }
  # The mean of two corners, whose errors of first order cancel if they are opposite.
  mixed <- function(b, u, i, j) {
    one <- known$axes[[i]]
    other <- known$axes[[j]]
    corners <- vapply(1:2, function(k) {
      h <- c(one$steps[k], other$steps[k])
      rise <- value(`[<-`(b, c(i, j), b[c(i, j)] + h)) - known$here
      sum(u * (rise - h[1L] * one[[k + 1L]] - h[2L] * other[[k + 1L]])) / prod(h)
    }, 0)
    if (is.finite(sum(corners))) mean(corners) else 0
  }
  list(
    value = value,
    jacobian = function(b) {
      matrix(vapply(stencils(b), function(s) s$near - s$bend * s$steps[1L] / 2, numeric(n)), n)
    },
    bend = function(b, u) {
      total <- diag(vapply(stencils(b), function(s) sum(u * s$bend), 0), length(b))
      for (j in seq_along(b)) {
        for (i in seq_len(j - 1L)) total[i, j] <- total[j, i] <- mixed(b, u, i, j)
      }
      total
    }
  )
}
