# Real data sets from installed packages, for bench/path-real.R. Each function returns the columns
# `x`, the response `y` and the `family`.

from_data <- function(name, package) {
  found <- new.env()
  data(list = name, package = package, envir = found)
  found
}

as_problem <- function(x, y, family) {
  x <- unclass(as.matrix(x))
  if (family == "binomial") y <- as.integer(factor(y)) - 1
  list(x = x[, apply(x, 2, sd) > 0], y = as.double(y), family = family)
}

by_formula <- function(name, package, formula, family = "gaussian") {
  function() {
    frame <- model.frame(formula, from_data(name, package)[[name]])
    as_problem(model.matrix(terms(frame), frame)[, -1], model.response(frame), family)
  }
}

by_parts <- function(name, package, x, y, family = "gaussian") {
  parts <- list(substitute(x), substitute(y))
  function() {
    found <- from_data(name, package)
    as_problem(data.matrix(eval(parts[[1]], found)), eval(parts[[2]], found), family)
  }
}

real_problems <- list(
  tecator = by_parts("tecator", "caret", absorp, endpoints[, 2]),
  BloodBrain = by_parts("BloodBrain", "caret", bbbDescr, logBBB),
  GermanCredit = by_formula("GermanCredit", "caret", Class ~ ., "binomial"),
  cars = by_formula("cars", "caret", log(Price) ~ .),
  scat = by_formula("scat", "caret", Species == "bobcat" ~ . - Month, "binomial"),
  Sacramento = by_formula("Sacramento", "caret", log(price) ~ . - city - zip),
  oil = by_parts("oil", "caret", fattyAcids, oilType == "A", "binomial"),
  Sonar = by_formula("Sonar", "mlbench", Class ~ ., "binomial"),
  Ionosphere = by_parts("Ionosphere", "mlbench", Ionosphere[1:34], Ionosphere$Class, "binomial"),
  Pima = by_formula("PimaIndiansDiabetes", "mlbench", diabetes ~ ., "binomial"),
  Ozone = by_formula("Ozone", "mlbench", V4 ~ . - V2),
  Servo = by_formula("Servo", "mlbench", Class ~ .),
  Glass = by_formula("Glass", "mlbench", RI ~ .),
  Vehicle = by_formula("Vehicle", "mlbench", Class == "saab" ~ ., "binomial"),
  HouseVotes84 = by_formula("HouseVotes84", "mlbench", Class ~ ., "binomial"),
  gasoline = by_formula("gasoline", "pls", octane ~ NIR),
  yarn = by_formula("yarn", "pls", density ~ NIR),
  Boston = by_formula("Boston", "MASS", medv ~ .),
  UScrime = by_formula("UScrime", "MASS", y ~ .),
  biopsy = by_formula("biopsy", "MASS", class ~ . - ID, "binomial"),
  cpus = by_formula("cpus", "MASS", perf ~ . - name - estperf, "poisson"),
  quine = by_formula("quine", "MASS", Days ~ ., "poisson"),
  crabs = by_formula("crabs", "MASS", sex ~ . - index, "binomial"),
  pbc = by_formula("pbc", "survival", status == 2 ~ . - id - time, "binomial"),
  flchain = by_formula("flchain", "survival", death ~ age + sex + kappa + lambda + creatinine +
    sample.yr + flc.grp + mgus, "binomial"),
  rotterdam = by_parts("cancer", "survival", rotterdam[-c(1, 7)], rotterdam$nodes, "poisson"),
  CPS1985 = by_formula("CPS1985", "AER", log(wage) ~ .),
  NMES1988 = by_formula("NMES1988", "AER", visits ~ ., "poisson"),
  HMDA = by_formula("HMDA", "AER", deny ~ ., "binomial"),
  USMacroG = by_parts("USMacroG", "AER", embed(USMacroG[-1, ], 5)[, -(1:12)], USMacroG[-(1:5), 1])
)

# With all the products of two different columns.
with_products <- function(d) {
  pairs <- which(upper.tri(diag(ncol(d$x))), arr.ind = TRUE)
  as_problem(cbind(d$x, d$x[, pairs[, 1]] * d$x[, pairs[, 2]]), d$y, d$family)
}
