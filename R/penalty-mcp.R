# The minimax concave penalty, which is the lasso for an infinite gamma.
mcp_penalty <- revise(lasso_penalty,
  convex = FALSE, unbounded = FALSE, has_gamma = TRUE, ratios = c(1e-3, 0.05),
  # The usual 3 is for least squares, whose curvature is 1.
  default_gamma = function(curvature) 3 / curvature,
  stages = function(gamma) gamma * c(1e6, 9, 3),
  curvature = function(t, level, gamma) -(abs(t) < gamma * level) / gamma / 2,
  holds = function(t, level, gamma) abs(t) < gamma * level
)
