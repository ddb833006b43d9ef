# Whether one of R's family objects is of the kind that we can fit: a function of each row's mean
# alone, whose deviance is the one that its variance implies. glm.fit() asks for neither.

# NULL, or what is unusual about the family. `mean` is a valid one, and there are `n` rows.
family_fault <- function(given, mean, n) {
  varies <- function(f, at) {
    values <- tryCatch(suppressWarnings(list(f(at), f(rep(at, n)))), error = function(e) NULL)
    length(values[[1L]]) != 1L || length(unique(values[[2L]])) != 1L
  }
  if (varies(given$linkfun, mean) || varies(given$variance, mean)) {
    return("has a link or a variance that differs from row to row")
  }
  z <- suppressWarnings(given$linkfun(mean))
  deviance <- function(mu) given$dev.resids(mu / 2, mu, rep(1, length(mu)))
  if (varies(given$linkinv, z) || varies(given$mu.eta, z) || varies(deviance, mean)) {
    "has a link or a deviance that differs from row to row"
  }
}

# Central differences of the deviance have more digits than this.
score_slack <- 1e-4

# Whether the deviance falls along the mean as the variance says, for the response `mean` and means
# near it. Otherwise glm.fit()'s estimating equations are not those of the deviance's minimum.
has_matching_deviance <- function(given, mean) {
  size <- if (mean > 0 && mean < 1) min(mean, 1 - mean) else abs(mean) + (mean == 0)
  near <- mean + c(-0.4, 0.2, 0.5) * size
  ratios <- suppressWarnings({
    slope <- derivative(function(mu) given$dev.resids(rep(mean, 3L), mu, rep(1, 3L)), near, size)
    slope * given$variance(near) / (2 * (near - mean))
  })
  all(abs(ratios - 1) < score_slack, na.rm = TRUE)
}

# Whether the link has a pole among responses in this `range`, as the inverse has at zero. Steps
# cannot take a row's mean across it.
has_pole <- function(given, range) {
  z <- suppressWarnings(given$linkfun(seq(range[1L], range[2L], length.out = pole_probes)))
  change <- diff(z[is.finite(z)])
  any(change > 0) && any(change < 0)
}

pole_probes <- 64L
