# A family is the mathematics of one kind of model, in one value.

# In the functions below, z is a vector of linear predictors, y one of responses, `data` a dataset
# (see dataset.R), and `spec` the model's arguments, which a fit has too (see model_spec()).
#
# The objective
# * `name`, `title`: strings for the fit's `$family`, and for its printout.
# * `given`: NULL for the paper's models, or the user's object, from which this can be made again.
# * `response`: how to read and check y; see response.R.
# * `loss`: the name of a loss in src/losses/list.h, or a function; see loss_in_r(). `convex` says
#   whether it is known to be.
# * `lambda`: its default where no argument asks for a penalty, and where one does.
# * `gamma`: its default. `has_scale`: whether the loss takes a `scale`.
# * `link`: a list of `linkfun`, `linkinv` and `mu.eta`, as from make.link().
# * `units(data)`: the natural sizes of `z` and of the `loss`, by which the solver scales.
# * `level(data)`: a constant z to start from. `can_be_infinite`: whether the loss can.
# * `prepare(data, spec, plan, staged, start)`: NULL, or a search for the start; see
#   prepare_start().
# * `steepest(spec)`: with `prepare`, the largest slope that the loss can have.
# * `softened(share, mean)`: NULL, or for a mean with a finite edge a loss that keeps off it; see
#   walls.R.
# * `separation`: NULL if no coefficient can go to infinity. Otherwise the size `far` of z that
#   suggests it, a `note` for the user, and for the paper's models the `loss` that confirms it under
#   a penalty and the `runaway` Newton step in z of a separated row.
#
# Inference
# * `slope(z, y, shape)`: the loss's derivative in z; see loss_shape().
# * `working_weight(z, y, shape)`: a positive stand-in for its second derivative. It is the expected
#   one if there is a `likelihood`, and otherwise the covariance is a sandwich.
# * `likelihood(fit)`: NULL, or the log-likelihood (NA for a quasi family), which counts `nuisance`
#   parameters beside the coefficients. `dispersion`: its value, or NA to estimate it.
#   `counts_rows`: whether that likelihood's dispersion is the deviance over the rows, not the
#   weight.
# * `residual(z, y)`: y less the mean. `variance(z)`: its variance, up to a factor.
# * `deviance(z, y)`: NULL, or each row's deviance, whose sum is called `deviance_title`.
#   `deviance_of_loss(loss, data)`: NULL, or that sum from the loss's, which saves a pass.
# * `profiled_deviance(deviance, n)`: NULL, or -2 log-likelihood with the dispersion profiled out.
# * `sigma(fit)`: NULL, or the errors' standard deviation. `residual_unit(fit)`: NULL, or what
#   Pearson residuals are divided by in place of the root of the variance.
# * `canonical`: whether the loss's curvature is the working weight.
# * `pooled`: whether the sandwich borrows from all rows where few decide; see pooled_sandwich().
# * `additive`: whether a response is its mean plus an error of about normal shape.
# * `robustness(fit)`: NULL, or how much of its weight each row keeps.
# * `object()`: R's family object with this link and variance.
#
# Reports
# * `measures`: the scores of cross-validation, the default first; see measures.R.
# * `describe(fit, digits)`: NULL, or more for the printout. `plot(fit, ...)`: the fourth panel.
new_family <- function(name, title, response, loss, link, slope, working_weight, measures, object,
                       plot, given = NULL, convex = FALSE, lambda = c(0, paper_lambda), gamma = 1,
                       has_scale = FALSE, units = function(data) plain_units,
                       level = function(data) link$linkfun(data$y_mean), can_be_infinite = FALSE,
                       prepare = NULL, softened = NULL, separation = NULL, likelihood = NULL,
                       nuisance = 0, dispersion = 1, residual = function(z, y) y - link$linkinv(z),
                       variance = function(z) 1, deviance = NULL, deviance_title = "Deviance",
                       deviance_of_loss = NULL, profiled_deviance = NULL, sigma = NULL,
                       residual_unit = NULL, canonical = FALSE, pooled = FALSE, additive = FALSE,
                       robustness = NULL, describe = NULL, steepest = NULL, counts_rows = FALSE) {
  as.list.environment(environment())
}

# The `scale` of each row, and any `taper` and `cutoff`, from a basis or a fit.
loss_shape <- function(model, stretch) {
  list(scale = model$scale / (stretch %||% 1), taper = model$taper, cutoff = model$cutoff)
}

paper_lambda <- 1e-3

plain_units <- c(z = 1, loss = 1)

# A family with some parts replaced.
amend <- function(.family, ...) replace(.family, ...names(), list(...))
