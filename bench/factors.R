# Models with factors beside fixest, from a data frame of a million rows to the printed table.
source("bench/common.R")
fixest::setFixest_nthreads(2)
fixest::setFixest_notes(FALSE)

panel <- function(first, second, n = 1e6) {
  set.seed(1)
  d <- data.frame(
    a = rnorm(n), b = rnorm(n), c = runif(n), f = factor(sample(first, n, TRUE)),
    g = factor(sample(second, n, TRUE)), id = sample(3000, n, TRUE), w = rpois(n, 1) + 1,
    o = rnorm(n, sd = 0.2)
  )
  z <- 0.5 * d$a - 0.3 * d$b + d$c + rnorm(first, sd = 0.5)[d$f] + rnorm(second, sd = 0.3)[d$g]
  cbind(d, event = rbinom(n, 1, plogis(z - 0.5)), size = z + rnorm(n), count = rpois(n, exp(z - 1)))
}

printed <- function(summary) {
  capture.output(print(summary))
  summary
}

# `ours` and `theirs` give summaries, whose slopes and errors must agree.
compare <- function(work, ours, theirs) {
  calls <- c(
    function() printed(suppressWarnings(ours())), function() printed(theirs())
  )
  table <- coef(calls[[1]]())[c("a", "b", "c"), 1:2]
  stopifnot(max(abs(table / calls[[2]]()$coeftable[, 1:2] - 1)) < 2e-3)
  times <- apply(replicate(5, vapply(calls, seconds, 0, runs = 1)), 1, median)
  gain <- ratio(times[2] / times[1])
  table_row(Work = work, fixest = ms(times[2]), scrn = ms(times[1]), Gain = gain)
}

exact <- fixest::ssc(FALSE)
logistic <- function(work, d) {
  compare(
    work, function() summary(scrn_glm(event ~ a + b + c + f + g, d, binomial)),
    function() summary(fixest::feglm(event ~ a + b + c | f + g, d, binomial, "iid", ssc = exact))
  )
}

d <- panel(50000, 12)
d$count[as.integer(d$f) <= 800] <- 0
rows <- compare(
  "Poisson, 50,000 levels, of which 800 have no counts",
  function() summary(scrn_glm(count ~ a + b + c + f, d, poisson)),
  function() summary(fixest::fepois(count ~ a + b + c | f, d, vcov = "iid", ssc = exact))
)
rows <- rbind(
  rows, logistic("Logistic, 3,000 and 1,500 levels", panel(3000, 1500)),
  logistic("Logistic, 3,000 and 12 levels", panel(3000, 12))
)
d <- transform(panel(3000, 1500, 1e5), h = factor(id %% 1000))
rows <- rbind(rows, compare(
  "Gaussian, 3,000, 1,500 and 1,000 levels, on 100,000 rows",
  function() summary(scrn_glm(size ~ a + b + c + f + g + h, d, gaussian)),
  function() summary(fixest::feols(size ~ a + b + c | f + g + h, d, vcov = "iid"))
))
d <- panel(50, 12)
report("factors", rbind(
  rows, logistic("Logistic, 50 and 12 levels", d),
  compare(
    "The same, with errors clustered in 3,000 groups",
    function() summary(scrn_glm(event ~ a + b + c + f + g, d, binomial), cluster = ~id),
    function() summary(fixest::feglm(event ~ a + b + c | f + g, d, binomial, cluster = ~id))
  ),
  compare(
    "Gaussian, 50 and 12 levels",
    function() summary(scrn_glm(size ~ a + b + c + f + g, d, gaussian)),
    function() summary(fixest::feols(size ~ a + b + c | f + g, d, vcov = "iid"))
  ),
  compare(
    "Poisson with weights and an offset, 50 and 12 levels",
    function() summary(scrn_glm(count ~ a + b + c + f + g, d, poisson, w, offset = o)),
    function() {
      summary(fixest::fepois(count ~ a + b + c | f + g, d, weights = ~w, offset = ~o, vcov = "iid"))
    }
  )
))
