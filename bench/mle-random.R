# Small random likelihoods in random units, many of them near an edge.
#   Rscript bench/mle-random.R [seed]
source("bench/common.R")
source("bench/mle-problems.R")
seed <- commandArgs(TRUE)

quietly <- function(code) tryCatch(suppressWarnings(code), error = function(e) NULL)

rows <- do.call(rbind, lapply(1:600, function(i) {
  set.seed(1000 * as.numeric(c(seed, 0)[1]) + i)
  family <- names(mle_peers)[i %% 6 + 1]
  repeat {
    d <- small_problem(family)
    if (length(unique(d$y)) > 2) break
  }
  ours <- suppressWarnings(fit_ours(family, d))
  theirs <- vapply(mle_peers[[family]], function(peer) {
    fit <- quietly(peer(d))
    # With a vast theta, glm.nb() reports rounding.
    if (inherits(fit, "negbin")) {
      return(sum(dnbinom(d$y, fit$theta, mu = fitted(fit), log = TRUE)))
    }
    c(quietly(logLik(fit)), NA)[1]
  }, 0)
  again <- if (ours$converged) quietly(fit_ours(family, d, start = coef(ours)))
  data.frame(
    i, family, n = nrow(d), converged = ours$converged, iterations = ours$iterations,
    warning = paste(names(ours$problems), collapse = " "),
    lead = ours$log_likelihood - max(theirs[is.finite(theirs)], -Inf),
    gain = if (ours$converged) again$log_likelihood - ours$log_likelihood else 0
  )
}))
below <- rows$lead < -1e-5
print(rows[below | rows$gain > 1e-8 | grepl("convergence|unbounded", rows$warning), ], digits = 3)
count <- function(x) c(tapply(x, rows$family, sum)[names(mle_peers)])
table <- table_row(
  Family = names(mle_peers), Converged = count(rows$converged),
  "At an edge, with a warning" = count(grepl("separation|boundary", rows$warning)),
  "Above the peer by 0.001" = count(rows$lead > 1e-3), "Below it" = count(below),
  "Without a warning" = count(below & rows$warning == ""),
  "Warns of a higher limit" = count(grepl("maximum", rows$warning)),
  "A new fit gains 1e-8" = count(rows$gain > 1e-8)
)
if (length(seed) == 0) report("mle-random", table) else print(table, row.names = FALSE)
