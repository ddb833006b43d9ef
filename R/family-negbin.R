# Counts with the variance mean + mean^2 / theta.
negbin_likelihood <- function() {
  new_likelihood(
    "negbin", "Negative binomial regression", "negbin",
    read = read_counts, saturated = saturated_counts, edges = count_edges,
    parameters = function(classes) c("mean", "log_theta"),
    synonyms = c(count = "mean", theta_synonyms), natural = list(mean = exp),
    start = function(rows) c(log(mean_with(rows$y, rows$weights)), 0) - offset_means(rows),
    # As in glm.nb(): expected for the mean, which makes it independent of theta.
    information = function(z, rows, curvature) {
      cbind(
        weigh(rows$weights %||% 1, exp(z[, 1L]) * plogis(z[, 2L] - z[, 1L])), 0, curvature[, 3L]
      )
    },
    mean = function(z) exp(z[, 1L]),
    variance = function(z) exp(z[, 1L]) * (1 + exp(z[, 1L] - z[, 2L])),
    probabilities = function(z, at) count_probabilities(exp(z[, 1L]), exp(z[, 2L]), at)
  )
}

theta_synonyms <- c(theta = "log_theta", dispersion = "log_theta")

read_counts <- function(y, weights) {
  if (NCOL(y) > 1L || !holds_numbers(y)) {
    abort_argument("formula", "must have counts as its response, not ", describe(y), ".")
  }
  y <- check_no_negatives(check_vector(y + 0, "y"), "y")
  if (mean_with(y, weights) == 0) abort_argument("y", "is zero in all the rows with weight.")
  if (any(y != round(y))) {
    warn("counts", "The response has fractions, so the likelihood and its errors are only a guide.")
  }
  list(y = y, coded = y)
}

# dpois(y, y, log = TRUE), for fractions too.
saturated_counts <- function(y) {
  values <- unique(y)
  ifelse(values > 0, dgamma(values, values + 1, log = TRUE), 0)[match(y, values)]
}

count_probabilities <- function(mean, theta, at) {
  matrix(dnbinom(rep(at, each = length(mean)), size = theta, mu = mean), length(mean))
}

# A chance of a certain zero below this is none.
vanished_chance <- 1e-6

count_edges <- function(parameters, z) {
  vanishes <- "zero" %in% parameters && max(z[, "zero"]) < qlogis(vanished_chance)
  is_poisson <- "log_theta" %in% parameters && min(z[, "log_theta"]) > 0
  c(
    separation = if (colnames(z)[1L] %in% parameters) {
      "Some fitted means go to zero, as in a level with no counts"
    },
    boundary = if (vanishes) {
      "The zero part vanishes: there are no more zeros than the counts explain, so leave it out"
    },
    separation = if ("zero" %in% parameters && !vanishes) {
      "The zero part is separated: in some rows the chance of an extra zero goes to 0 or 1"
    },
    boundary = if (is_poisson) {
      "Theta goes to infinity: the counts vary no more than a Poisson model allows"
    } else if ("log_theta" %in% parameters) {
      "Theta goes to zero or infinity in some rows"
    }
  )
}
