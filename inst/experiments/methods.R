# The paper's five methods as it states them, for run.R. They share the package's compiled pass over
# the rows, its Gram product and its Lanczos solver, which are internal; the rest is here.
internal <- asNamespace("scrn")
machine <- internal$machine_settings(1L)

# at(b) gives the value, the gradient and each row's curvature; hessian() sums curvatures.
new_problem <- function(x, y, family, lambda, gamma) {
  n <- nrow(x)
  part <- internal$new_part(x, y, NULL, NULL)
  basis <- list(
    loss = internal$as_family(family)$loss$kernel, scale = 1, multiplier = rep(1, ncol(x) + 1),
    machine = machine
  )
  at <- function(b, weights = NULL) {
    rows <- list(rows = replace(part$rows, "weights", list(weights)))
    sums <- internal$part_evaluate(rows, basis, c(0, b))
    rest <- 1 / (1 + (gamma * b)^2)
    list(
      b = b, value = sums$loss / n + lambda * sum(1 - rest), curvature = sums$curvature,
      gradient = sums$gradient[-1] / n + 2 * lambda * gamma^2 * b * rest^2,
      bend = 2 * lambda * gamma^2 * (4 * rest - 3) * rest^2
    )
  }
  hessian <- function(u, bend) {
    h <- internal$part_gram(part, basis, u)[-1, -1] / n
    `diag<-`(h, diag(h) + bend)
  }
  list(n = n, p = ncol(x), at = at, hessian = hessian)
}

# Lanczos from the gradient, with no second start.
cubic_step <- function(g, m, eta) {
  .Call(internal$C_cubic_solve, list(g = g, H = m, lanczos = TRUE, residual = 1e-4), eta, machine)
}

draw_rows <- function(n, share) {
  count <- round(share * n)
  replace(numeric(n), sample.int(n, count), n / count)
}

draw_entries <- function(p) {
  kept <- matrix(2 * (runif(p^2) < 0.5), p)
  replace(kept, upper.tri(kept), t(kept)[upper.tri(kept)])
}

# Each method takes a problem and its settings, and gives a function from one point to the next.
# `eta` and `theta` are functions of k. A `share` of NA samples half of the entries, and not rows.
with_momentum <- function(recursive) {
  function(problem, eta, theta, share = 0.5) {
    m <- 0
    before <- NULL
    function(now, k) {
      weight <- if (k == 0) 1 else theta(k - 1)
      terms <- if (recursive) c(1, weight - 1) else c(weight, 0)
      mixed <- function(name) terms[1] * now[[name]] + if (k > 0) terms[2] * before[[name]] else 0
      m <<- (1 - weight) * m + if (is.na(share)) {
        draw_entries(problem$p) * problem$hessian(mixed("curvature"), mixed("bend"))
      } else {
        problem$hessian(draw_rows(problem$n, share) * mixed("curvature"), mixed("bend"))
      }
      before <<- now
      problem$at(now$b + cubic_step(now$gradient, m, eta(k))$step)
    }
  }
}

# Chayti, Doikov and Jaggi: the gradient is sampled too, at a point ahead of this one.
scrn_m <- function(problem, eta, theta) {
  m <- g <- step <- 0
  function(now, k) {
    weight <- if (k == 0) 1 else theta(k - 1)
    ahead <- problem$at(now$b + (1 - weight) / weight * step, draw_rows(problem$n, 0.5))
    g <<- (1 - weight) * g + weight * ahead$gradient
    sampled <- problem$hessian(draw_rows(problem$n, 0.5) * now$curvature, now$bend)
    m <<- (1 - weight) * m + weight * sampled
    step <<- cubic_step(g, m, eta(k))$step
    problem$at(now$b + step)
  }
}

# Cartis, Gould and Toint (2011, part I, section 7). A rejected step is an iteration, as it is
# there.
a_crn <- function(problem, eta) {
  sigma <- 1 / (2 * eta(0))
  h <- NULL
  function(now, k) {
    if (is.null(h)) h <<- problem$hessian(now$curvature, now$bend)
    solved <- cubic_step(now$gradient, h, 1 / (2 * sigma))
    trial <- problem$at(now$b + solved$step)
    ratio <- (trial$value - now$value) / solved$value
    if (!isTRUE(ratio >= 0.1)) {
      sigma <<- 2 * sigma
      return(now)
    }
    if (ratio > 0.9) sigma <<- max(min(sigma, sqrt(sum(now$gradient^2))), .Machine$double.eps)
    h <<- NULL
    trial
  }
}

# Wright, Nowak and Figueiredo: Barzilai-Borwein steps, against the largest of the last six values.
sparsa <- function(problem, eta) {
  alpha <- 1 / eta(0)
  recent <- NULL
  function(now, k) {
    recent <<- utils::tail(c(recent, now$value), 6)
    for (attempt in 1:100) {
      step <- -now$gradient / alpha
      trial <- problem$at(now$b + step)
      if (isTRUE(trial$value <= max(recent) - 1e-4 * alpha / 2 * sum(step^2))) break
      alpha <<- 2 * alpha
    }
    secant <- sum(step * (trial$gradient - now$gradient)) / sum(step^2)
    alpha <<- if (isTRUE(secant > 0)) secant else alpha / 2
    trial
  }
}

# From the paper's start until the gradient is within `gtol`, with a row for each point.
run_method <- function(problem, method, settings, maxit, gtol) {
  advance <- do.call(method, c(list(problem), settings))
  clock <- function() sum(proc.time()[1:2])
  started <- clock()
  now <- problem$at(rep(0.5, problem$p))
  trace <- matrix(NA, maxit + 1, 4)
  for (k in 0:maxit) {
    norm <- sqrt(sum(now$gradient^2))
    if (!is.finite(norm + now$value)) break
    trace[k + 1, ] <- c(k, clock() - started, now$value, norm)
    if (norm <= gtol || k == maxit) break
    now <- advance(now, k)
  }
  trace <- as.data.frame(trace[!is.na(trace[, 1]), , drop = FALSE])
  setNames(trace, c("iteration", "cpu_seconds", "value", "gradient_norm"))
}
