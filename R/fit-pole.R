# Links with a pole among the responses, as the inverse has where those have both signs. A run keeps
# each row's mean on the side where it started, and the null model puts them all on one.

# The solved problem, or a better solution from the start that glm() would take.
across_pole <- function(problem) {
  data <- problem$data
  given <- data$family$given
  if (!inherits(given, "family") || is_compiled(problem$loss) || !problem$plan$adaptive ||
        problem$solution$halted || !has_pole(given, range(over_parts(data, part_response_range)))) {
    return(problem)
  }
  start <- least_squares_start(problem, kernel = working_kernel(given))
  scaling <- model_scaling(problem)
  if (!is.finite(sum(sum_over_parts(data, part_loss, scaling, to_scaled(scaling, start))))) {
    return(problem)
  }
  other <- solved(revise(problem, solution = revise(problem$solution, coefficients = start)))
  if (other$solution$run$value < problem$solution$run$value) other else problem
}

part_response_range <- function(part) range(part$rows$y[part_weights(part) > 0], part$rows$y[1L])

# The least-squares problem of glm()'s first step, from means that are the responses.
working_kernel <- function(given) {
  force(given)
  kernel_in_r(function(z, y, w) {
    target <- suppressWarnings(given$linkfun(y))
    w <- w * suppressWarnings(given$mu.eta(target)^2 / given$variance(y))
    usable <- is.finite(target * w)
    w <- replace(w, !usable, 0)
    error <- replace(z - target, !usable, 0)
    list(value = sum(w * error^2) / 2, slope = w * error, curvature = w)
  })
}
