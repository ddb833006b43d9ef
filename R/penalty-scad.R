# The smoothly clipped absolute deviation.
scad_penalty <- revise(mcp_penalty,
  least_gamma = 1,
  # The usual 3.7 is for least squares, whose curvature is 1.
  default_gamma = function(curvature) 1 + 2.7 / curvature,
  curvature = function(t, level, gamma) {
    -(abs(t) > level & abs(t) < gamma * level) / (gamma - 1) / 2
  }
)
