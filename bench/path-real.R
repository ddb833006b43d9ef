# Cross-validation on real data, as they are and with all their pairwise products, beside glmnet and
# ncvreg on the same folds. Everyone has their default grid and tolerance.
#   Rscript bench/path-real.R [time | error] [pattern of data sets]
source("bench/common.R")
source("bench/real-problems.R")

given <- c(commandArgs(TRUE), ".", ".")
chosen <- grep(given[2], c(rbind(names(real_problems), paste(names(real_problems), "products"))),
  value = TRUE
)
load_problem <- function(name) {
  d <- real_problems[[sub(" products", "", name)]]()
  if (endsWith(name, " products")) with_products(d) else d
}
ten_folds <- function(n) sample(rep_len(1:10, n))
sweep_data <- function(measure, names = chosen) {
  do.call(rbind, lapply(setNames(nm = names), function(name) {
    set.seed(1)
    found <- suppressWarnings(measure(load_problem(name)))
    message(sprintf("%-22s", name), paste(three_digits(found), collapse = " "))
    found
  }))
}
finish <- function(name, ratios) {
  if (given[2] == ".") report_range(name, ratios, "Measure") else print(ratios)
}

deviances <- function(d, z, rows = TRUE) {
  family <- get(d$family)()
  mean <- family$linkinv(z)
  if (d$family == "binomial") mean <- pmin(pmax(mean, 1e-5), 1 - 1e-5)
  sum(family$dev.resids(d$y[rows], mean, 1))
}

# The greatest ratio of our lasso's objective to glmnet's, along its grid. Infinite unless all of
# our fits have converged.
objective_ratio <- function(d) {
  theirs <- glmnet::glmnet(d$x, d$y, d$family)
  ours <- scrn_path(d$x, d$y, d$family, lambda = theirs$lambda, penalty = "lasso")
  sd <- sqrt(colMeans(scale(d$x, scale = FALSE)^2))
  objective <- function(b) {
    z <- cbind(1, d$x) %*% as.matrix(b)
    mean <- get(d$family)()$linkinv(z)
    loss <- apply(mean, 2, function(m) mean(get(d$family)()$dev.resids(d$y, m, 1)) / 2)
    loss + theirs$lambda * colSums(abs(as.matrix(b)[-1, ]) * sd)
  }
  if (all(ours$converged)) max(objective(coef(ours)) / objective(coef(theirs))) else Inf
}

time_ratios <- function(d) {
  fold <- ten_folds(length(d$y))
  time <- function(f) seconds(f, if (length(d$x) < 2e4) 3 else 1)
  ours <- function(...) {
    time(function() {
      unconverged <- function(w) message("Not converged: ", conditionMessage(w))
      withCallingHandlers(
        scrn_cv(d$x, d$y, d$family, foldid = fold, ...),
        scrn_warning_convergence = unconverged
      )
    })
  }
  glmnet <- function(alpha) {
    time(function() glmnet::cv.glmnet(d$x, d$y, family = d$family, alpha = alpha, foldid = fold))
  }
  c(
    "Lasso: time over cv.glmnet's" = ours(penalty = "lasso") / glmnet(1),
    "Elastic net: time over cv.glmnet's" =
      ours(penalty = "lasso", alpha = 0.5, standardize_response = d$family == "gaussian") /
        glmnet(0.5),
    "Ridge: time over cv.glmnet's" = ours(penalty = "ridge") / glmnet(0),
    "MCP: time over cv.ncvreg's" = ours(penalty = "mcp") /
      time(function() ncvreg::cv.ncvreg(d$x, d$y, family = d$family, fold = fold)),
    "Lasso: objective over glmnet's, at the worst λ" = objective_ratio(d)
  )
}

# Each quarter of the rows is held out from a whole cross-validation of the others.
error_ratios <- function(d) {
  quarter <- sample(rep_len(1:4, length(d$y)))
  sums <- rowSums(vapply(1:4, function(k) {
    out <- quarter == k
    fold <- ten_folds(sum(!out))
    fits <- lapply(list(scrn_cv, glmnet::cv.glmnet), function(fitter) {
      fitter(d$x[!out, ], d$y[!out], family = d$family, foldid = fold)
    })
    at <- function(cv, s) deviances(d, c(predict(cv, d$x[out, ], s = s)), out)
    c(vapply(fits, at, 0, "lambda.1se"), vapply(fits, at, 0, "lambda.min"))
  }, numeric(4)))
  c(
    "Default at lambda.1se: held-out deviance over glmnet's" = sums[1] / sums[2],
    "Default at lambda.min: held-out deviance over glmnet's" = sums[3] / sums[4]
  )
}

invisible(lapply(c("glmnet", "ncvreg"), loadNamespace))
if (grepl(given[1], "time")) finish("real cv", sweep_data(time_ratios))
if (grepl(given[1], "error")) {
  # The default penalty is too slow on wider products; see docs/limits.md.
  narrow <- Filter(function(name) ncol(load_problem(name)$x) <= 2000, chosen)
  finish("real cv errors", sweep_data(error_ratios, narrow))
}
