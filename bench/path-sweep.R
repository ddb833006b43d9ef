# Cross-validation over what bench/paths.R holds fixed, beside the peer with the same penalty. The
# error is the mean deviance of 2,000 new rows at lambda.min, averaged over the seeds.
#   Rscript bench/path-sweep.R [pattern of cells] [pattern of penalties]
# With SCRN_CACHE set to a folder, the peers' results are kept there.
source("bench/common.R")

seeds <- 1:3

cell <- function(n, p, effects, family = "gaussian", noise = 1, unit = 1, correlation = 0,
                 levels = 0, adjacent = FALSE, common = 0) {
  as.list(environment())
}

graded <- function(count, first, last) exp(seq(log(first), log(last), length.out = count))

cells <- list(
  "200 × 90, 3 true" = cell(200, 90, rep(1, 3)),
  "200 × 90, 30 true" = cell(200, 90, rep(1, 30)),
  "200 × 90, all true" = cell(200, 90, rep(1, 90)),
  "200 × 90, all true, noise 10" = cell(200, 90, rep(1, 90), noise = 10),
  "200 × 90, all graded, noise 0.001" = cell(200, 90, graded(90, 1, 1e-3), noise = 1e-3),
  "300 × 30, one dominant" = cell(300, 30, c(1e4, rep(1, 10))),
  "100 × 300, 3 true, noise 0.001" = cell(100, 300, rep(1, 3), noise = 1e-3),
  "100 × 300, 3 true, noise 10" = cell(100, 300, rep(1, 3), noise = 10),
  "100 × 300, 20 true, noise 0.1" = cell(100, 300, rep(1, 20), noise = 0.1),
  "100 × 300, 12 graded, noise 0.01" = cell(100, 300, graded(12, 10, 0.03), noise = 0.01),
  "100 × 300, all true" = cell(100, 300, rep(0.2, 300)),
  "150 × 400, 4 strong, correlated 0.5" = cell(150, 400, rep(2, 4), correlation = 0.5),
  "150 × 400, 4 strong, correlated 0.8" = cell(150, 400, rep(2, 4), correlation = 0.8),
  "150 × 400, 4 strong, adjacent" = cell(150, 400, rep(2, 4), correlation = 0.7, adjacent = TRUE),
  "200 × 50, unit 1e6" = cell(200, 50, rep(1, 10), unit = 1e6),
  "200 × 50, unit 1e-6" = cell(200, 50, rep(1, 10), unit = 1e-6),
  "200 × 100, 50 free levels" = cell(200, 100, rep(2, 3), levels = 50),
  "binomial 300 × 60, 3 true" = cell(300, 60, rep(1.5, 3), "binomial"),
  "binomial 400 × 40, all true" = cell(400, 40, rep(0.5, 40), "binomial"),
  "binomial 300 × 300, 15 graded" = cell(300, 300, graded(15, 2, 0.3), "binomial"),
  "binomial 150 × 400, 4 strong, correlated 0.5" =
    cell(150, 400, rep(2, 4), "binomial", correlation = 0.5),
  "binomial 150 × 400, 4 strong, correlated 0.8" =
    cell(150, 400, rep(2, 4), "binomial", correlation = 0.8),
  "binomial 150 × 400, 4 strong, adjacent" =
    cell(150, 400, rep(2, 4), "binomial", correlation = 0.7, adjacent = TRUE),
  "binomial 150 × 400, 4 strong, common factor" =
    cell(150, 400, rep(2, 4), "binomial", common = 0.5, adjacent = TRUE),
  "binomial 400 × 50, 10 free levels" = cell(400, 50, rep(1, 3), "binomial", levels = 10),
  "poisson 200 × 60, 3 true" = cell(200, 60, rep(0.5, 3), "poisson"),
  "poisson 200 × 60, all true" = cell(200, 60, rep(0.12, 60), "poisson"),
  "poisson 100 × 200, 8 graded, unit 100" =
    cell(100, 200, graded(8, 0.6, 0.05), "poisson", unit = 100),
  "Gamma 200 × 30, 10 true, unit 1e4" = cell(200, 30, rep(0.3, 10), "Gamma", unit = 1e4),
  "sigmoid 300 × 60, 3 true" = cell(300, 60, rep(1.5, 3), "sigmoid"),
  "robust 100 × 45, 8 true" = cell(100, 45, rep(2, 8), "robust"),
  "robust 100 × 30, all true" = cell(100, 30, rep(1, 30), "robust"),
  "robust 100 × 15, 3 true, noise 0.001" = cell(100, 15, rep(1, 3), "robust", noise = 1e-3),
  "robust 80 × 120, 5 true" = cell(80, 120, rep(2, 5), "robust")
)

# The family of the peers, and of the deviance.
likelihoods <- list(
  gaussian = gaussian(), robust = gaussian(), binomial = binomial(), sigmoid = binomial(),
  poisson = poisson(), Gamma = Gamma("log")
)

draw <- function(cell) {
  rows <- cell$n + 2000
  x <- matrix(rnorm(rows * cell$p), rows)
  rho <- cell$correlation
  for (j in 2:cell$p) x[, j] <- rho * x[, j - 1] + sqrt(1 - rho^2) * x[, j]
  if (cell$common > 0) x <- sqrt(1 - cell$common) * x + sqrt(cell$common) * rnorm(rows)
  count <- length(cell$effects)
  true <- if (cell$adjacent) seq_len(count) else sample(cell$p, count)
  z <- drop(x[, true] %*% (cell$effects * if (cell$adjacent) 1 else sample(c(-1, 1), count, TRUE)))
  if (cell$levels > 0) {
    level <- gl(cell$levels, 1, rows)
    z <- z + rnorm(cell$levels)[level]
    x <- cbind(x, model.matrix(~level)[, -1])
  }
  likelihood <- likelihoods[[cell$family]]
  y <- switch(likelihood$family,
    gaussian = cell$unit * (z + cell$noise * rnorm(rows)),
    binomial = rbinom(rows, 1, plogis(z)),
    poisson = rpois(rows, cell$unit * exp(z)),
    Gamma = cell$unit * exp(z) * rgamma(rows, 4, 4)
  )
  fitted <- seq_len(cell$n)
  list(
    x = x[fitted, ], y = y[fitted], fold = sample(rep_len(1:10, cell$n)), likelihood = likelihood,
    factors = as.numeric(seq_len(ncol(x)) <= cell$p),
    error = function(b) {
      mean <- likelihood$linkinv(drop(cbind(1, x[-fitted, ]) %*% as.vector(b)))
      mean(likelihood$dev.resids(y[-fitted], mean, 1))
    }
  )
}

peer <- function(d, penalty) {
  family <- d$likelihood$family
  if (penalty %in% c("mcp", "scad")) {
    if (family == "Gamma") {
      return(NA)
    }
    return(d$error(coef(ncvreg::cv.ncvreg(d$x, d$y,
      family = family, penalty = toupper(penalty), penalty.factor = d$factors, fold = d$fold
    ))))
  }
  d$error(coef(s = "lambda.min", glmnet::cv.glmnet(d$x, d$y,
    family = if (family == "Gamma") d$likelihood else family,
    alpha = if (penalty == "net") 0.5 else 1, penalty.factor = d$factors, foldid = d$fold
  )))
}

ours <- function(d, penalty, family) {
  d$error(coef(s = "lambda.min", scrn_cv(d$x, d$y, if (family == "Gamma") d$likelihood else family,
    penalty = if (penalty == "net") "lasso" else penalty, alpha = if (penalty == "net") 0.5 else 1,
    standardize_response = penalty == "net" && family == "gaussian", penalty_factor = d$factors,
    foldid = d$fold
  )))
}

cached <- function(key, value) {
  folder <- Sys.getenv("SCRN_CACHE")
  file <- file.path(folder, make.names(key))
  if (nzchar(folder) && !file.exists(file)) saveRDS(value, file)
  if (nzchar(folder)) readRDS(file) else value
}

patterns <- c(commandArgs(TRUE), ".", ".")
penalties <- grep(patterns[2], c("lasso", "net", "mcp", "scad", "bounded"), value = TRUE)
chosen <- grep(patterns[1], names(cells), value = TRUE)
ratios <- do.call(rbind, lapply(setNames(nm = chosen), function(name) {
  draws <- lapply(seeds, function(seed) {
    set.seed(seed)
    draw(cells[[name]])
  })
  error <- function(f, ...) mean(suppressWarnings(vapply(draws, f, 0, ...)))
  theirs <- function(penalty) cached(paste(name, penalty), error(peer, penalty))
  found <- vapply(penalties, function(penalty) {
    rivals <- vapply(if (penalty == "bounded") c("lasso", "mcp") else penalty, theirs, 0)
    error(ours, penalty, cells[[name]]$family) / sort(rivals, na.last = TRUE)[[1]]
  }, 0)
  message(sprintf("%-46s", name), paste(sprintf("%6.3f", found), collapse = " "))
  found
}))
if (length(commandArgs(TRUE)) == 0) report_range("cv sweep", ratios, "Penalty")
