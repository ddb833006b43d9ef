# The square of the coefficient.
ridge_penalty <- new_penalty(
  has_shrinkage_region = FALSE, is_nonsmooth = FALSE, convex = TRUE, unbounded = TRUE,
  ratios = c(1e-6, 1e-4),
  curvature = function(t) 1,
  secant = function(t) 1,
  holds = function(t, level, gamma) TRUE,
  note = "The penalty shrinks coefficients towards zero, but not to it.",
  stiffness = 20,
  near_zero = function(scale) 0.01
)
