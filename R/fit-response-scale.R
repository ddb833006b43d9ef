# glmnet's gaussian objective, in which the ridge is divided by the size of the response.

check_standardize_response <- function(flag, family, penalty) {
  if (check_flag(flag, "standardize_response")) {
    if (!is_gaussian(family) || !is_compiled(family$loss)) {
      abort_argument("standardize_response", "is for the gaussian family with the identity link.")
    }
    if (!known_penalties[[penalty]]$convex) {
      abort_argument("standardize_response", "does not apply to the ", penalty, " penalty.")
    }
  }
  flag
}

# The spec's `response_sd` is that of y less the offset: about its mean, if there is an intercept.
with_response_sd <- function(problem) {
  data <- problem$data
  if (!isTRUE(problem$spec[["standardize_response"]])) {
    return(problem)
  }
  center <- problem$spec$intercept * (data$y_mean - data$offset_mean)
  spread <- sqrt(sum_over_parts(data, part_response_squares, center, TRUE) / data$weight)
  with_spec(problem, response_sd = if (spread > 0) spread else 1)
}
