# Methods for the generics of emmeans, effects and ggplot2, registered when they are loaded.
# nolint start: object_name_linter, object_length_linter. lintr cannot see their generics.

#' @exportS3Method emmeans::recover_data
recover_data.scrn_glm <- function(object, ...) {
  emmeans::recover_data(
    object$call, delete.response(object$terms), object$na.action,
    frame = object$model, pwts = if (any(object$prior.weights != 1)) object$prior.weights, ...
  )
}

#' @exportS3Method emmeans::emm_basis
emm_basis.scrn_glm <- function(object, trms, xlev, grid, vcov. = NULL, ...) {
  frame <- model.frame(trms, grid, na.action = na.pass, xlev = xlev)
  null <- if (anyNA(coef(object))) aliasing_basis(object) else estimability::all.estble
  inference <- fit_inference(object)
  if (is.function(vcov.)) vcov. <- emmeans::.my.vcov(object, vcov., ...)
  family <- family_of(object)
  given <- outside_family(object)
  # emmeans gives a glm the t distribution in these two families alone.
  is_normal <- !is.null(family$likelihood) && !given$family %in% c("gaussian", "Gamma")
  list(
    X = model.matrix(trms, frame, contrasts.arg = object$contrasts),
    bhat = unname(object$coefficients), nbasis = null, V = vcov. %||% covariance_of(inference),
    dffun = function(k, dfargs) dfargs$df, dfargs = list(df = if (is_normal) Inf else inference$df),
    misc = emmeans::.std.link.labels(given, list())
  )
}

# effects takes one step of glm(), only to lay out the model, and then puts in our estimates. That
# step must not fail where glm() would need a start.
#' @exportS3Method effects::effSources
effSources.scrn_glm <- function(mod) {
  family <- outside_family(mod)
  family[c("validmu", "valideta")] <- NULL
  family$dev.resids <- function(y, mu, wt) 0 * y
  family$initialize <- bquote({
    y <- .(unname(mod$y))
    mustart <- .(unname(mod$fitted.values))
    n <- rep(1, nobs)
  })
  call <- mod$call
  call$data <- eval(call$data, environment(mod$terms))
  list(call = call, formula = formula(mod), family = family)
}

# What geom_smooth() draws: the mean, and its interval.
#' @rawNamespace S3method(ggplot2::predictdf, scrn_glm)
predictdf.scrn_glm <- function(model, xseq, se, level) {
  grid <- data.frame(x = xseq)
  link <- predict(model, grid, se.fit = se)
  if (!se) {
    return(data.frame(x = xseq, y = unname(inverse_link(model, link))))
  }
  reach <- qnorm((1 + level) / 2) * link$se.fit
  band <- unname(prediction_interval(model, link$fit, reach, "response"))
  data.frame(x = xseq, y = band[, 1L], ymin = band[, 2L], ymax = band[, 3L], se = c(link$se.fit))
}
# nolint end

# An orthonormal basis of the directions that change no fitted value: each aliased column, less what
# the others make of it.
aliasing_basis <- function(fit) {
  x <- design_of(fit)
  aliased <- which(is.na(coef(fit)))
  inference <- fit_inference(fit, working = TRUE)
  weights <- working_weights(fit, family_of(fit))
  part <- problem_of(fit)$data$part
  scaling <- c(inference$scaling, list(machine = machine_settings()))
  null <- vapply(aliased, function(j) {
    column <- as.matrix(x[, j - fit$intercept, drop = FALSE])
    sums <- drop_intercept(scaling, part_correlate(part, scaling, c(weights * column)))
    made <- columns_from_scaled(scaling, as.matrix(times_plain(inference$inverse, sums)))
    replace(replace(0 * seq_along(coef(fit)), -aliased, made), j, -1)
  }, numeric(length(coef(fit))))
  qr.Q(qr(null))
}
