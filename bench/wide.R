# Many columns: the paper's three models over random shapes, beside L-BFGS-B, and with sampling and
# momentum turned off. It also writes the figures behind the experiments vignette's plot.
source("bench/common.R")
source("bench/wide-problems.R")
source(shared_file("..", "reference.R"))

race <- function(seed) {
  shape <- draw_shape(seed)
  d <- draw_problem(shape)
  problem <- reference_problem(d$x, d$y, d$family, d$lambda, d$gamma)
  gradients <- 0
  counted <- list(fn = problem$fn, gr = function(b) {
    gradients <<- gradients + 1
    problem$gr(b)
  })
  theirs <- fit <- NULL
  calls <- list(
    peer = function() {
      gradients <<- 0
      theirs <<- reference_peers$lbfgsb(counted, numeric(shape$p))
    },
    unsampled = function() fit_problem(d, hessian_fraction = 1),
    memoryless = function() fit_problem(d, theta = 1),
    ours = function() fit <<- fit_problem(d)
  )
  # They take turns, since the machine's speed drifts.
  times <- cbind(vapply(calls, seconds, 0, runs = 1))
  while (ncol(times) < 5 && sum(times) < 4) times <- cbind(times, vapply(calls, seconds, 0, 1))
  times <- apply(times, 1, median)
  stopifnot(fit$converged, sqrt(sum(problem$gr(coef(fit))^2)) <= 1e-6)
  row <- data.frame(
    shape[c("family", "n", "p", "correlation", "rho")],
    sparse = shape$length < shape$p, peer_gradients = gradients, as.list(fit$passes),
    peer_arrived = sqrt(sum(problem$gr(theirs)^2)) <= 2e-6,
    excess = signif(fit$value / problem$fn(theirs) - 1, 2), seconds = signif(times[["ours"]], 3),
    as.list(signif(times[1:3] / times[["ours"]], 3))
  )
  cat(seed, unlist(format(row)), "\n")
  row
}

seeds <- as.integer(commandArgs(TRUE))
results <- do.call(rbind, lapply(if (length(seeds) > 0) seeds else 1:36, race))
if (length(seeds) == 0) write.csv(results, "inst/experiments/wide.csv", row.names = FALSE)

kind <- paste0(
  ifelse(results$sparse, "Sparse", "Dense"), ", ",
  ifelse(results$rho > 0, "correlated", "independent")
)
groups <- c(split(results, kind), list(All = results))
report("wide", do.call(rbind, Map(function(name, rows) {
  table_row(
    Columns = name, Problems = nrow(rows), Gain = ratio(geometric_mean(rows$peer)),
    Least = ratio(min(rows$peer)), "Under 2" = sum(rows$peer < 2),
    "Its gradients" = round(geometric_mean(rows$peer_gradients)),
    "Our gradients" = round(geometric_mean(rows$gradients)),
    "Our products" = round(geometric_mean(pmax(rows$products, 1))),
    "Time without sampling" = ratio(geometric_mean(rows$unsampled)),
    "Without momentum" = ratio(geometric_mean(rows$memoryless))
  )
}, names(groups), groups)))
