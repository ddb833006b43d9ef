# The paper's penalty, t^2 / (1 + t^2) for t = gamma times the coefficient.
bounded_penalty <- new_penalty(
  has_shrinkage_region = TRUE, is_nonsmooth = FALSE, convex = FALSE, unbounded = FALSE,
  has_gamma = TRUE,
  ratios = c(1e-6, 1e-4),
  # From nearly a ridge, which suits many weak effects, to nearly a count of the strong ones.
  tried_gammas = c(1, 8, 24),
  curvature = function(t) (4 / (1 + t^2) - 3) / (1 + t^2)^2,
  secant = function(t) 1 / (1 + t^2)^2,
  holds = function(t, level, gamma) abs(t) <= 1,
  selects = function(t) abs(t) > 1,
  note = "The selected columns carry the prediction. The other coefficients are small, not zero.",
  stiffness = 20,
  # There is a local minimum near zero for every weak coefficient. Starting nearly convex and
  # raising gamma in stages lets each coefficient settle on the better side.
  stages = function(gamma) {
    all <- c(0.3, 1, 2, 4, 7, 7 * 3^(1:12))
    all[all < gamma]
  },
  near_zero = function(scale) pmin(0.01, 0.1 / scale)
)
