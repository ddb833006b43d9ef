# The square of the coefficient.
ridge_penalty <- new_penalty(
  has_well = FALSE, has_kink = FALSE, convex = TRUE, unbounded = TRUE, ratios = c(1e-6, 1e-4),
  curvature = function(t) 1,
  secant = function(t) 1,
  holds = function(t, level, gamma) TRUE,
  selects = function(t) t != 0,
  note = "The penalty shrinks coefficients towards zero, but not to it.",
  # Lanczos gains from the cluster of eigenvalues that a dominant ridge leaves.
  stiffness = function(matrix_free) if (matrix_free) 400 else 20,
  near_zero = function(scale) 0.01
)
