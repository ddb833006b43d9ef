# Calls of the objective: scrn() beside nlminb(), and beside its clients' default optimisers.
source("bench/common.R")
source("bench/likelihood-problems.R")
source("bench/near-problems.R")
source(shared_file("..", "objectives.R"))
problems <- c(problems, likelihood_problems)

# `solve(p, fn, gr)` returns the value reached, and a Hessian if it has one.
counted <- function(p, with_gradient, solve) {
  calls <- 0
  count <- function(f) {
    function(x) {
      calls <<- calls + 1
      f(x)
    }
  }
  p <- utils::modifyList(list(lower = -Inf, upper = Inf), p)
  c(suppressWarnings(solve(p, count(p$fn), if (with_gradient) count(p$gr))), calls = calls)
}

ours <- function(hessian) {
  function(p, fn, gr) scrn(p$par, fn, gr, lower = p$lower, upper = p$upper, hessian = hessian)
}

theirs <- function(p, fn, gr) {
  control <- list(iter.max = 1000, eval.max = 2000)
  fit <- nlminb(p$par, fn, gr, lower = p$lower, upper = p$upper, control = control)
  list(value = fit$objective)
}

# By Richardson's extrapolation, where that and a definite Hessian can be had.
error_in_se <- function(p, fit) {
  if (is.null(p$gr) || any(fit$active) || length(fit$infinite) > 0) {
    return(NA)
  }
  truth <- numDeriv::jacobian(p$gr, fit$par)
  if (min(eigen(cov2cor(truth + t(truth)))$values) < 1e-6) {
    return(NA)
  }
  max(abs(sqrt(diag(solve(fit$hessian, tol = 0)) / diag(solve(truth, tol = 0))) - 1))
}

compare <- function(p, with_gradient) {
  n <- length(p$par)
  fit <- counted(p, with_gradient, ours(FALSE))
  full <- counted(p, with_gradient, ours(TRUE))
  peer <- counted(p, with_gradient, theirs)
  c(
    ratio = fit$calls / peer$calls, above = (fit$value - peer$value) / abs(peer$value),
    with_hessian = full$calls / (peer$calls + if (with_gradient) 2 * n else 4 * n^2),
    se = error_in_se(p, full), kink = identical(p$kind, "kink"), success = fit$convergence == 0
  )
}

mean_ratio <- function(x) ratio(exp(mean(log(x))))

report("calls", do.call(rbind, lapply(c(FALSE, TRUE), function(with_gradient) {
  usable <- Filter(function(p) !with_gradient || !is.null(p$gr), problems)
  found <- as.data.frame(do.call(rbind, parallel::mclapply(usable, compare, with_gradient)))
  print(signif(found, 2))
  kinks <- found[found$kink == 1, ]
  smooth <- found[found$kink == 0, ]
  both <- smooth[abs(smooth$above) < 1e-5, ]
  table_row(
    Given = if (with_gradient) "`fn`, `gr`" else "`fn`", "Same minimum" = nrow(both),
    "Ours lower" = sum(smooth$above <= -1e-5), "Ours higher" = sum(smooth$above >= 1e-5),
    Calls = mean_ratio(both$ratio), Worst = ratio(max(both$ratio)),
    "With Hessian" = mean_ratio(both$with_hessian),
    "Worst error in a standard error" = format(max(both$se, na.rm = TRUE), digits = 1),
    "Kinks: as low" = paste(sum(kinks$above <= 1e-8), "of", nrow(kinks)),
    "Kinks: worst calls" = ratio(max(kinks$ratio))
  )
})))

kinds <- list("Near starts" = near_problems, "Minima at infinity" = limit_problems)
report("near", do.call(rbind, lapply(names(kinds), function(kind) {
  found <- as.data.frame(do.call(rbind, lapply(kinds[[kind]], function(p) {
    compare(p[names(p) != "gr"], FALSE)
  })))
  table_row(
    Problems = kind, Number = nrow(found), "As low" = sum(found$above < 1e-8),
    Calls = mean_ratio(found$ratio), Worst = ratio(max(found$ratio))
  )
})))

# Each takes an optimiser, and returns the log-likelihood that it reaches.
sleep <- Reaction ~ Days + (Days | Subject)
herds <- cbind(incidence, size - incidence) ~ period + (1 | herd)
rivers_nll <- function(shape = 1, level = -5) -sum(dgamma(rivers, shape, exp(level), log = TRUE))
clients <- list(
  "lmer(), beside nloptwrap" = list(lme4::nloptwrap, function(optimizer) {
    logLik(lme4::lmer(sleep, lme4::sleepstudy, control = lme4::lmerControl(optimizer)))
  }),
  "glmer(), beside Nelder_Mead" = list(
    function(par, fn, lower, upper, control) lme4::Nelder_Mead(fn, par, lower, upper),
    function(optimizer) {
      logLik(lme4::glmer(herds, lme4::cbpp, binomial, control = lme4::glmerControl(optimizer)))
    }
  ),
  "glmmTMB(), beside nlminb" = list(function(par, fn, gr, ...) nlminb(par, fn, gr), function(use) {
    logLik(glmmTMB::glmmTMB(
      count ~ spp + mined + (1 | site), glmmTMB::Salamanders, glmmTMB::nbinom2,
      ziformula = ~mined, control = glmmTMB::glmmTMBControl(optimizer = use)
    ))
  }),
  "mle2(), beside BFGS" = list(optim, function(optimizer) {
    bbmle::logLik(bbmle::mle2(rivers_nll, optimizer = "user", optimfun = optimizer))
  }),
  "fitdist(), beside Nelder-Mead" = list(
    function(par, fn, ...) optim(par, fn, ..., hessian = TRUE),
    function(optimizer) fitdistrplus::fitdist(c(precip), "weibull", custom.optim = optimizer)$loglik
  )
)

# lme4 looks for these four arguments by name.
counting <- function(optimizer) {
  calls <- 0
  count <- function(f) {
    counted <- function(x, ...) {
      calls <<- calls + 1
      f(x, ...)
    }
    if (length(formals(f)) == 1) function(x) counted(x) else counted # nloptr refuses dots
  }
  function(par, fn, gr = NULL, ..., lower = NULL, upper = NULL, control = NULL) {
    given <- list(gr = if (!is.null(gr)) count(gr), lower = lower, upper = upper, control = control)
    do.call(optimizer, c(list(par = par, fn = count(fn), ...), given[!vapply(given, is.null, NA)]))
  }
}

report("clients", do.call(rbind, lapply(names(clients), function(name) {
  fit <- function(optimizer) suppressWarnings(clients[[name]][[2]](optimizer))
  runs <- vapply(c(scrn, clients[[name]][[1]]), function(optimizer) {
    wrapped <- counting(optimizer)
    c(fit(wrapped), environment(wrapped)$calls, seconds(function() fit(wrapped), 3))
  }, numeric(3))
  table_row(
    Client = name, "Our calls" = runs[2, 1], "Its calls" = runs[2, 2], "Our time" = ms(runs[3, 1]),
    "Its time" = ms(runs[3, 2]), "Our gain in log-likelihood" = format(-diff(runs[1, ]), digits = 1)
  )
})))
