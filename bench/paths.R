# Cross-validation beside glmnet and ncvreg, with the same folds, and robust selection beside hqreg.
source("bench/common.R")
source("bench/path-problems.R")

# The test deviance at lambda.min, the time, and the number of false selections.
judge <- function(d, run, select) {
  gc()
  time <- system.time(cv <- suppressWarnings(run()), gcFirst = FALSE)[["elapsed"]]
  b <- as.vector(select(cv))
  z <- drop(cbind(1, d$new_x) %*% b)
  each <- switch(d$family,
    gaussian = (z - d$new_y)^2,
    binomial = -2 * plogis((2 * d$new_y - 1) * z, log.p = TRUE)
  )
  c(deviance = mean(each), time = time, false = length(setdiff(which(b[-1] != 0), d$true)))
}

one_split <- function(d) {
  fold <- sample(rep_len(1:10, nrow(d$x)))
  at_min <- function(cv) coef(cv, s = "lambda.min")
  ours <- function(...) {
    judge(d, function() scrn_cv(d$x, d$y, d$family, foldid = fold, ...), at_min)
  }
  glmnet <- function() glmnet::cv.glmnet(d$x, d$y, family = d$family, foldid = fold)
  cbind(
    glmnet = judge(d, glmnet, at_min),
    ncvreg = judge(d, function() ncvreg::cv.ncvreg(d$x, d$y, family = d$family, fold = fold), coef),
    default = ours(), lasso = ours(penalty = "lasso", nlambda = 100),
    mcp = ours(penalty = "mcp", nlambda = 100)
  )
}

invisible(one_split(path_problems$Pima[[2]]()))
results <- sapply(path_problems, simplify = "array", function(problem) {
  splits <- lapply(seq_len(problem[[1]]), function(seed) {
    set.seed(seed)
    one_split(problem[[2]]())
  })
  Reduce(`+`, splits) / length(splits)
})
deviance <- function(method) results["deviance", method, ]
time <- function(method) results["time", method, ]
print(t(results["false", , ]))
report_range("cv", measure = "Measure", cbind(
  "Lasso: deviance over glmnet's" = deviance("lasso") / deviance("glmnet"),
  "MCP: deviance over ncvreg's" = deviance("mcp") / deviance("ncvreg"),
  "Default: deviance over the better peer's" =
    deviance("default") / pmin(deviance("glmnet"), deviance("ncvreg")),
  "Lasso: gain on glmnet" = time("glmnet") / time("lasso"),
  "MCP: gain on ncvreg" = time("ncvreg") / time("mcp"),
  "Default: gain on ncvreg" = time("ncvreg") / time("default")
))

set.seed(1)
report("wide ridge", do.call(rbind, lapply(list(c(200, 2000), c(500, 5000)), function(size) {
  d <- simulated(size[1], size[2], rep(0.1, 300))()
  fold <- rep_len(1:10, size[1])
  theirs <- system.time(
    peer <- glmnet::cv.glmnet(d$x, d$y, family = "binomial", alpha = 0, foldid = fold)
  )[["elapsed"]]
  ours <- system.time(
    cv <- scrn_cv(d$x, d$y, binomial, peer$lambda / 2, penalty = "ridge", foldid = fold)
  )[["elapsed"]]
  table_row(
    Data = paste(three_digits(size), collapse = " × "), cv.glmnet = ms(theirs), scrn = ms(ours),
    Gain = ratio(theirs / ours), "Curves differ by" = signif(max(abs(cv$cvm - peer$cvm)), 1)
  )
})))

spoiled <- list(
  "No outliers" = identity,
  "10% in y" = function(d) within(d, y[1:30] <- y[1:30] + 20),
  "10% at far x" = function(d) within(d, x[1:30, true] <- x[1:30, true] + 5)
)
report("robust selection", do.call(rbind, lapply(names(spoiled), function(name) {
  found <- rowMeans(dims = 2, replicate(5, {
    d <- spoiled[[name]](simulated(300, 40, c(2, 1.5, 1, 1, 0.5), 0.3, "gaussian")())
    huber <- function() {
      utils::capture.output(cv <- hqreg::cv.hqreg(d$x, d$y))
      cv
    }
    at_min <- function(cv) coef(cv, s = "lambda.min")
    ours <- function(penalty) function() scrn_cv(d$x, d$y, "robust", penalty = penalty)
    cbind(
      hqreg = judge(d, huber, function(cv) coef(cv, lambda = "lambda.min")),
      "scrn, lasso" = judge(d, ours("lasso"), at_min), "scrn, MCP" = judge(d, ours("mcp"), at_min)
    )
  }))
  cells <- sprintf("%.2f, %.1f, %s", found[1, ], found[3, ], ms(found[2, ]))
  table_row(Outliers = name, t(setNames(cells, colnames(found))))
})))
