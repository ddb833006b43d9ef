# The layout of saved results. Changing what a field means needs a new number, and a migration in
# check_format().
#
# 1. The paper's three families.
# 2. `family_object` may define the family, a penalty may have a kink, and a fit has its `deviance`.
format_version <- 2L

check_format <- function(object) {
  version <- object$format_version
  if (identical(version, format_version)) {
    return(object)
  }
  if (!identical(version, 1L)) {
    abort_argument(
      "object", "has format version ", describe(version), ", and this version of ",
      "scrn reads up to ", format_version, ". Upgrade scrn."
    )
  }
  object$format_version <- format_version
  if (inherits(object, "scrn_fit")) migrate_fit(object) else object
}

migrate_fit <- function(fit) {
  deviance <- family_of(fit)$deviance
  if (!is.null(deviance) && is.null(fit$shards)) {
    fit$deviance <- sum(prior_weights(fit) * deviance(fit$linear.predictors, fit$y))
  }
  fit
}
