# The size of the coefficient.
lasso_penalty <- new_penalty(
  has_shrinkage_region = FALSE, is_nonsmooth = TRUE, convex = TRUE, unbounded = TRUE,
  ratios = c(1e-4, 1e-2),
  curvature = function(t, level, gamma) 0,
  holds = function(t, level, gamma) TRUE,
  stiffness = 0
)
