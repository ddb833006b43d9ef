# A penalty is a function P of one coefficient, in one value.
#
# Below, t is the standardised coefficient, times gamma if the penalty `has_shrinkage_region`.
# `level` is the slope with which a penalty that `is_nonsmooth` starts.
#
# * `has_shrinkage_region`: whether P is smooth and levels off. `is_nonsmooth`: whether it gives
#   exact zeros.
# * `convex`: whether P is. `unbounded`: whether it keeps every coefficient that it touches finite.
# * `has_gamma`: whether P has that parameter, which must exceed `least_gamma`.
#   `default_gamma(curvature)`: NULL, or its default for a loss with this mean curvature.
#   `stages(gamma)`: the easier values to fit first. `tried_gammas`: those of cross-validation.
# * `curvature(t, level, gamma)`: P''(t) / 2. `secant(t)`: P'(t) / 2t, for a smooth P.
# * `holds(t, level, gamma)`: whether P still resists a coefficient of this size.
# * `selects(t)`: whether a column is outside a shrinkage region. `note`: what a printout says of
#   selection.
# * `stiffness`: how much its curvature counts in the scaling; see model_scaling().
# * `near_zero(scale)`: the size of a standardised coefficient at which a smooth path may start.
# * `ratios`: the default `lambda.min.ratio` for tall data, and for wide.
new_penalty <- function(has_shrinkage_region, is_nonsmooth, convex, unbounded, ratios, curvature,
                        holds, stiffness, selects = NULL, has_gamma = FALSE, least_gamma = 0,
                        default_gamma = NULL, stages = function(gamma) numeric(),
                        tried_gammas = NULL, secant = NULL, note = NULL, near_zero = NULL) {
  as.list.environment(environment())
}
