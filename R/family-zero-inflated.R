# Counts that are zero for certain with the chance plogis(zero), and otherwise Poisson or negative
# binomial.
zero_inflated_likelihood <- function(has_theta) {
  theta <- function(z) if (has_theta) exp(z[, 3L]) else Inf
  name <- if (has_theta) "zero_negbin" else "zero_poisson"
  expected <- function(z) exp(z[, 1L]) * plogis(-z[, 2L])
  new_likelihood(
    name, paste("Zero-inflated", if (has_theta) "negative binomial" else "Poisson", "regression"),
    name,
    read = read_counts, saturated = saturated_counts, edges = count_edges,
    parameters = function(classes) c("count", "zero", if (has_theta) "log_theta"),
    synonyms = c(mean = "count", if (has_theta) theta_synonyms),
    natural = list(count = exp, zero = plogis),
    start = function(rows) {
      zeros <- mean_with(rows$y == 0, rows$weights)
      extra <- max(zeros, least_extra_zeros)
      count <- mean_with(rows$y, rows$weights) / (1 - zeros)
      c(log(count), qlogis(extra), if (has_theta) 0) - offset_means(rows)
    },
    suspect_rows = function(z, rows) {
      zeros <- which(rows$y == 0 & (rows$weights %||% 1) > 0)
      surprise <- -dnbinom(0, size = theta(z), mu = exp(z[, 1L]), log = TRUE)[zeros]
      list(
        parameter = 2L, rows = zeros, weights = pmin(surprise, most_surprise),
        evidence = sum(plogis(z[, 2L])[(rows$weights %||% 1) > 0])
      )
    },
    mean = expected,
    variance = function(z) expected(z) * (1 + exp(z[, 1L]) * (plogis(z[, 2L]) + 1 / theta(z))),
    probabilities = function(z, at) {
      plogis(-z[, 2L]) * count_probabilities(exp(z[, 1L]), theta(z), at) +
        outer(plogis(z[, 2L]), at == 0)
    }
  )
}

# A start with fewer would lie where the likelihood is nearly flat.
least_extra_zeros <- 0.05

# Beyond this, in the log of its chance, one unlikely zero is as telling as another.
most_surprise <- 10
