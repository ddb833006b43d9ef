# The robust family beside lmrob(): bias under contamination, efficiency, and small samples.
source("bench/common.R")
repeats <- as.integer(c(commandArgs(TRUE), 20)[1])

# The true coefficients are zero, which costs nothing since both estimators are equivariant.
contaminated <- function(cell) {
  n <- max(400, 20 * cell$columns)
  x <- matrix(rnorm(n * cell$columns), n)
  y <- rnorm(n)
  bad <- sample(n, round(cell$share * n))
  far <- cell$distance == "far"
  noise <- if (cell$shape == "clustered") 0.1 else 1
  reach <- function(size) size * if (cell$shape == "clustered") 1 else runif(length(bad), 1, 2)
  if (cell$where != "y") {
    x[bad, ] <- noise * x[bad, ]
    x[bad, 1] <- x[bad, 1] + reach(if (far) 20 else 4)
  }
  # Outliers in x alone keep the response that a true slope of 1 gave them before.
  shift <- switch(cell$where, x = -x[bad, 1], y = reach(if (far) 50 else 5),
    both = reach(if (far) 50 else 8)
  )
  y[bad] <- noise * y[bad] + shift
  if (cell$factor) x <- cbind(x, model.matrix(~ factor(sample(rep_len(c(1:4, 1:8), n))))[, -1])
  list(x = x, y = y)
}

both_fits <- function(d) {
  theirs <- suppressWarnings(robustbase::lmrob.fit(
    cbind(1, d$x), d$y, robustbase::lmrob.control(cov = "none")
  ))
  cbind(coef(scrn_fit(d$x, d$y, "robust")), coef(theirs))
}

in_parallel <- function(count, f) {
  do.call(rbind, parallel::mclapply(seq_len(count), mc.cores = 2, function(i) {
    set.seed(i)
    f(i)
  }))
}

grid <- expand.grid(
  share = c(0.01, 0.05, 0.1, 0.2, 0.3), where = c("y", "x", "both"),
  shape = c("clustered", "scattered"), distance = c("near", "far"), columns = c(2, 10, 50),
  factor = c(FALSE, TRUE), stringsAsFactors = FALSE
)
grid <- grid[!grid$factor | grid$columns == 2, ]
# The bias is the larger of the mean errors in the intercept and in the slope under attack.
grid[c("ours", "theirs")] <- in_parallel(nrow(grid), function(i) {
  fits <- replicate(
    if (grid$columns[i] == 50) repeats / 10 else repeats, both_fits(contaminated(grid[i, ]))[1:2, ]
  )
  apply(abs(rowMeans(fits, dims = 2)), 2, max)
})
grid$excess <- grid$ours - grid$theirs
print(grid[grid$excess > 0.03, ], digits = 2)
cells <- split(grid, paste0(grid$columns, ifelse(grid$factor, ", and a factor", "")))
report("robust bias", do.call(rbind, lapply(names(cells)[c(2, 3, 1, 4)], function(name) {
  with(cells[[name]], table_row(
    Columns = name, Cells = length(excess), "Mean bias" = sprintf("%.3f", mean(ours)),
    "lmrob's" = sprintf("%.3f", mean(theirs)), "Worst excess" = sprintf("%.3f", max(excess)),
    "Cells over 0.03 worse" = sum(excess > 0.03), "Cells over 0.03 better" = sum(excess < -0.03)
  ))
})))

errors <- list(Normal = rnorm, "t₃" = function(n) rt(n, 3))
sizes <- expand.grid(n = c(50, 500), errors = names(errors), stringsAsFactors = FALSE)
report("robust efficiency", in_parallel(nrow(sizes), function(i) {
  squares <- rowSums(replicate(25 * repeats, {
    n <- sizes$n[i]
    d <- list(x = matrix(rnorm(4 * n), n), y = errors[[sizes$errors[i]]](n))
    colSums(cbind(.lm.fit(cbind(1, d$x), d$y)$coefficients, both_fits(d))^2)
  }))
  percent <- round(100 * squares[1] / squares[-1], 1)
  table_row(Errors = sizes$errors[i], Rows = sizes$n[i], scrn = percent[1], lmrob = percent[2])
}))

designs <- list(
  "10 rows, 1 column" = function() matrix(rnorm(10)),
  "20 rows, 3 columns" = function() matrix(rnorm(60), 20),
  "50 rows, 9 columns" = function() matrix(rnorm(450), 50),
  "100 rows, 3 columns" = function() matrix(rnorm(300), 100),
  "2 groups of 5" = function() gl(2, 5), "6 groups of 5" = function() gl(6, 5),
  "Groups of 3 and 97" = function() factor(1:100 <= 3)
)
report("robust small", in_parallel(length(designs), function(i) {
  rates <- vapply(errors, function(draw) {
    found <- rowMeans(replicate(100 * repeats, {
      x <- designs[[i]]()
      y <- draw(NROW(x))
      fit <- scrn_glm(y ~ x, family = "robust")
      c(mean(apply(confint(fit)[-1, , drop = FALSE], 1, prod) < 0), anova(fit)[1, 3] < 0.05)
    }))
    paste(sprintf("%.1f", 100 * found), collapse = "; ")
  }, "")
  table_row(Design = names(designs)[i], t(rates))
}))

unequal <- list(
  "50 rows, sd = x, uniform" = function() runif(50),
  "200 rows, sd = x, uniform" = function() runif(200),
  "200 rows, sd = x, lognormal" = function() rlnorm(200, 0, 0.7),
  "2,000 rows, sd = x, lognormal" = function() rlnorm(2000, 0, 0.7),
  "50 rows, sd = abs(x), normal" = function() rnorm(50),
  "Groups of 80 and 20, sd 1 and 3" = function() rep(c(1, 3), c(80, 20))
)
report("robust unequal", in_parallel(length(unequal), function(i) {
  rates <- rowMeans(na.rm = TRUE, replicate(25 * repeats, {
    x <- unequal[[i]]()
    y <- x * rnorm(length(x))
    theirs <- suppressWarnings(robustbase::lmrob(y ~ x))
    ours <- scrn_glm(y ~ x, family = "robust")
    c(prod(confint(ours)[2, ]) < 0, if (theirs$converged) prod(confint(theirs)[2, ]) < 0 else NA)
  }))
  percent <- sprintf("%.1f", 100 * rates)
  table_row(Design = names(unequal)[i], scrn = percent[1], lmrob = percent[2])
}))
