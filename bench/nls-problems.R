# More nonlinear regressions on data that ship with R, in the form of `regression_models`.
source("bench/regression-problems.R")

nls_models <- c(regression_models, list(
  chick_logistic = list(
    weight ~ b1 / (1 + exp((b2 - Time) / b3)), subset(ChickWeight, Chick == 6), c(160, 4, 3)
  ),
  four_parameters = list(
    density ~ b1 + (b2 - b1) / (1 + exp((b3 - log(conc)) / b4)), DNase, c(0.03, 2.4, 1.4, 1)
  ),
  tooth = list(len ~ b1 * dose / (b2 + dose), ToothGrowth, c(40, 1.2)),
  brain = list(brain ~ b1 * body^b2, MASS::mammals, c(13, 0.7)),
  stations = list(stations ~ b1 * exp(b2 * mag), quakes, c(0.2, 1.1)),
  eruption = list(waiting ~ b1 * (1 - exp(-b2 * eruptions)), faithful, c(95, 0.4)),
  housing = list(medv ~ b1 + b2 * exp(-b3 * lstat), MASS::Boston, c(13, 42, 0.16)),
  nitric = list(nox ~ b1 + b2 * exp(-b3 * dis), MASS::Boston, c(0.4, 0.6, 0.4)),
  gag = list(GAG ~ b1 + b2 * exp(-b3 * Age), MASS::GAGurine, c(5, 22, 0.3)),
  steam = list(Press ~ b1 * exp(b2 * Temp / (b3 + Temp)), MASS::steam, c(5, 20, 290)),
  power = list(mpg ~ b1 + b2 * exp(-b3 * hp), mtcars, c(13, 44, 0.017)),
  passengers = list(
    people ~ b1 * exp(b2 * month), list(people = c(AirPassengers), month = 1:144), c(130, 0.01)
  ),
  carbon = list(
    level ~ b1 + b2 * exp(b3 * year), list(level = c(co2), year = c(time(co2)) - 1959),
    c(260, 55, 0.016)
  ),
  sleepers = list(Time ~ b1 * Wt^b2 * Viscosity^b3, MASS::stormer, c(40, -1.1, 1))
))

# Each parameter b is written as b / unit, which leaves the least sum of squares as it was.
in_other_units <- function(formula, units) {
  scaled <- Map(function(name, unit) bquote((.(as.name(name)) / .(unit))), names(units), units)
  formula[[3]] <- do.call(substitute, list(formula[[3]], scaled))
  formula
}

# Each has a formula, data, a start, the least sum of squares, and the kind of its start.
nls_problems <- function(seed = 1) {
  set.seed(seed)
  do.call(c, lapply(names(nls_models), function(name) {
    model <- nls_models[[name]]
    p <- length(model[[3]])
    data <- as.list(model[[2]])[intersect(all.vars(model[[1]]), names(model[[2]]))]
    fit <- nls(model[[1]], data, setNames(model[[3]], paste0("b", 1:p)))
    off <- function() coef(fit) * 10^sample(c(-1, 1), p, TRUE)
    ones <- coef(fit)^0
    units <- ones * 10^sample(-3:3, p, TRUE)
    cases <- list(
      list("ones", model[[1]], ones), list("off by ten", model[[1]], off()),
      list("off by ten", model[[1]], off()),
      list("other units", in_other_units(model[[1]], units), ones)
    )
    lapply(cases, function(case) {
      list(
        name = name, kind = case[[1]], formula = case[[2]], data = data, start = case[[3]],
        least = deviance(fit)
      )
    })
  }))
}

# Sums of peaks, and a curve for each group, with 6 to 100 parameters and a good start.
larger_nls_models <- function() {
  set.seed(1)
  off <- function(x) x * runif(length(x), 0.85, 1.15)
  peaks <- lapply(c(peaks_2 = 2, peaks_10 = 10, peaks_33 = 33), function(k) {
    sum_of_peaks <- function(x, a, m, s) colSums(a * exp(-outer(m, x, "-")^2 / (2 * s^2)))
    d <- data.frame(x = seq(0, 4 * k + 4, 0.1))
    truth <- list(a = runif(k, 2, 6), m = 4 * seq_len(k), s = runif(k, 0.7, 1.1))
    d$y <- do.call(sum_of_peaks, c(d, truth)) + rnorm(nrow(d), sd = 0.1)
    start <- list(a = off(truth$a), m = truth$m + runif(k, -0.15, 0.15), s = off(truth$s))
    list(formula = y ~ sum_of_peaks(x, a, m, s), data = d, start = start)
  })
  groups <- lapply(c(groups_3 = 3, groups_12 = 12, groups_50 = 50), function(k) {
    d <- expand.grid(x = 2^(-1:6), g = gl(k, 1))
    truth <- list(top = runif(k, 80, 120), half = runif(k, 3, 8))
    d$y <- truth$top[d$g] * d$x / (truth$half[d$g] + d$x) + rnorm(nrow(d), sd = 2)
    list(formula = y ~ top[g] * x / (half[g] + x), data = d, start = lapply(truth, off))
  })
  c(peaks, groups)
}
