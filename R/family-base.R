# A family is the mathematics of one kind of model, in one value. Below, z is a vector of linear
# predictors and y one of responses.
#
# * `name`, `title`: strings for the fit's `$family`, and for its printout.
# * `kind`: what higher layers dispatch on for starts, scores and plots; see family_kind().
# * `given`: NULL for the paper's models, or the user's object, from which this can be made again.
# * `object()`: R's family object with this link and variance.
# * `response`: how to read and check y; see family-response.R.
# * `link`: a list of `linkfun`, `linkinv` and `mu.eta`, as from make.link().
# * `loss`: what the solver minimises; see new_loss().
# * `lambda`: its default where no argument asks for a penalty, and where one does.
# * `gamma`: its default. `has_scale`: whether the loss takes a `scale`.
# * `separation`: NULL if no coefficient can go to infinity. Otherwise the size `far` of z that
#   suggests it, a `note` for the user, and for the paper's models the `loss` that confirms it under
#   a penalty and the `runaway` Newton step in z of a separated row.
# * `slope(z, y, shape)`: the loss's derivative in z; see loss_shape().
# * `working_weight(z, y, shape)`: a positive stand-in for its second derivative. It is the expected
#   one if there is a `likelihood`, and the true one if the family is `canonical`.
# * `residual(z, y)`: y less the mean. `variance(z)`: its variance, up to a factor.
# * `deviance(z, y)`: NULL, or each row's deviance.
# * `likelihood(rows)`: NULL, or the log-likelihood (NA for a quasi family), from a fit's `y`,
#   `linear.predictors`, `prior.weights`, `trials`, `classes` and `deviance`. It counts `nuisance`
#   parameters beside the coefficients. `dispersion`: its value, or NA to estimate it.
new_family <- function(name, title, kind, object, response, link, loss, slope, working_weight,
                       given = NULL, lambda = c(0, paper_lambda), gamma = 1, has_scale = FALSE,
                       separation = NULL, canonical = FALSE,
                       residual = function(z, y) y - link$linkinv(z), variance = function(z) 1,
                       deviance = NULL, likelihood = NULL, nuisance = 0, dispersion = 1) {
  as.list.environment(environment())
}

# The class is on this token, since one on the family would slow each use of a part tenfold.
family_kind <- function(...) structure(list(), class = paste0(c(...), "_kind"))

is_robust <- function(family) inherits(family$kind, "robust_kind")

is_gaussian <- function(family) inherits(family$kind, "gaussian_kind")

# The `scale` of each row, and any `taper` and `cutoff`, from a scaling or a fit.
loss_shape <- function(model, stretch) {
  list(scale = model$scale / (stretch %||% 1), taper = model$taper, cutoff = model$cutoff)
}

paper_lambda <- 1e-3

# A fit is tested for separation once a linear predictor is this large, which is a chance of 1 in
# 150 under the logit. A separated run is far beyond that when it stops.
far_predictor <- 5
