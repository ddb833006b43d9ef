# From a fit of ours to R's own kind.

#' @rdname scrn_glm_fit
#' @param fit A result of [scrn_glm()] on local rows, with a likelihood or a quasi-likelihood and no
#'   penalty.
#' @export
as_glm <- function(fit) {
  if (inherits(fit, "glm")) {
    return(fit)
  }
  reason <- why_no_glm(fit)
  if (!is.null(reason)) abort_argument("fit", reason, kind = c("unsupported", "argument"))
  fit <- unclass(check_format(fit))
  n <- nrow(design_of(fit))
  check_dense_fits(
    n, length(fit$coefficients), "fit",
    "A glm would hold that matrix. Use the fit's own methods instead."
  )
  parts <- classing_memory_errors({
    rows <- list(
      x = model.matrix(fit$terms, fit$model, fit$contrasts), y = unname(fit$y),
      weights = unname(prior_weights(fit)), offset = fit$offset, trials = fit$trials %||% rep(1, n),
      names = row.names(fit$model)
    )
    glm_parts(rows, family_of(fit)$object(), unname(fit$coefficients), fit, fit$intercept)
  })
  # Under an offset, glm() too has this from a fit of the intercept.
  if (!is.null(fit$offset)) parts$null.deviance <- fit[["null.deviance"]] %||% NA_real_
  structure(class = c("glm", "lm"), c(
    parts, list(model = fit$model), if (!is.null(fit$na.action)) fit["na.action"],
    list(
      call = glm_call(fit), formula = formula(fit$terms), terms = fit$terms,
      data = fit[["data"]] %||% environment(fit$terms), offset = fit$offset,
      control = glm.control(), method = scrn_glm_fit, contrasts = fit$contrasts,
      xlevels = fit$xlevels
    )
  ))
}

# NULL if the fit is one that glm() could have made.
why_no_glm <- function(fit) {
  if (!inherits(fit, "scrn_glm")) {
    paste0("must come from scrn_glm(), since a glm needs a formula; it is ", describe(fit), ".")
  } else if (!is.null(.subset2(fit, "shards"))) {
    "was fitted to shards, so it does not hold the rows that a glm needs."
  } else if (is.null(family_of(fit)$likelihood)) {
    paste0("has the ", fit$family, " family, which glm() does not have.")
  } else if (is_penalized(fit)) {
    "has a penalty, and a glm has none. Fit it with `lambda = 0`, or with one of R's families."
  }
}

# The call by which update() makes it again.
glm_call <- function(fit) {
  call <- fit$call
  call <- call[c(TRUE, names(call)[-1L] %in% c(frame_arguments, "family", "contrasts", "start"))]
  call[[1L]] <- quote(glm)
  if (is.null(fit[["family_object"]])) call$family <- quote(binomial)
  call$method <- quote(scrn::scrn_glm_fit)
  call
}
