# Any of R's family objects, as a family of ours. The files of those that are compiled start from
# this, and revise it.

check_r_family <- function(given) {
  needed <- c("linkfun", "linkinv", "mu.eta", "variance", "dev.resids")
  absent <- needed[!vapply(given[needed], is.function, NA)]
  if (length(absent) > 0L) abort_argument("family", "has no function ", enumerate(absent, "`"), ".")
  if (!is.character(given$family) || inherits(given, "extended.family")) {
    abort_argument("family", "must be one that glm() can fit.")
  }
}

# `compiled` names a loss for each link, for families with this `variance` function and `canonical`
# link.
glm_family <- function(given, title = given$family, response = initialized_response(given),
                       compiled = character(), variance = NULL, canonical = "",
                       nuisance = as.numeric(identical(given$family, "inverse.gaussian"))) {
  link <- given[c("linkfun", "linkinv", "mu.eta")]
  is_known <- isTRUE(given$link %in% names(compiled)) && is_as_named(given, variance)
  new_family(
    name = given$family, title = paste0(title, " regression (", given$link, " link)"),
    kind = family_kind("glm"), given = given, object = function() given, response = response,
    link = link, canonical = is_known && given$link == canonical,
    loss = new_loss(
      if (is_known) compiled[[given$link]] else glm_kernel(given),
      convex = is_known, can_be_infinite = TRUE, to_deviance = 2,
      softened = if (!is_known && length(boundary_means(given)) > 0L) {
        function(share, mean) glm_kernel(given, share, mean)
      }
    ),
    separation = list(
      far = far_predictor, note = "Some fitted values go to the edge of their range"
    ),
    slope = function(z, y, shape) {
      mean <- link$linkinv(z)
      (mean - y) * link$mu.eta(z) / given$variance(mean)
    },
    working_weight = function(z, y, shape) link$mu.eta(z)^2 / given$variance(link$linkinv(z)),
    variance = function(z) given$variance(link$linkinv(z)),
    deviance = function(z, y) given$dev.resids(y, link$linkinv(z), rep(1, length(y))),
    likelihood = function(rows) nuisance - glm_aic(given, rows) / 2, nuisance = nuisance,
    dispersion = given[["dispersion"]] %||% NA
  )
}

# Users edit families, and leave their names as they were.
is_as_named <- function(given, variance) {
  probe <- c(0.3, 0.8)
  link <- make.link(given$link)
  same <- function(f, g) isTRUE(all(suppressWarnings(f(probe)) == g(probe)))
  same(given$linkinv, link$linkinv) && same(given$mu.eta, link$mu.eta) &&
    same(given$variance, variance)
}

glm_aic <- function(given, rows) {
  if (!is.function(given$aic)) {
    return(NA_real_)
  }
  ones <- rep(1, length(rows$y))
  # Counts that are not whole have no likelihood, as an infinite AIC says.
  as.double(suppressWarnings(given$aic(
    rows$y, rows$trials %||% ones, given$linkinv(rows$linear.predictors),
    rows$prior.weights %||% ones, rows$deviance
  )))
}

is_valid_mean <- function(given, z, mean = given$linkinv(z)) {
  given <- unclass(given)
  is.finite(sum(z)) && (is.null(given$valideta) || isTRUE(given$valideta(z))) &&
    (is.null(given$validmu) || isTRUE(given$validmu(mean)))
}

# Those of the means 0 and 1 that a finite z reaches, and that the family does not allow.
boundary_means <- function(given) {
  is_boundary <- function(mean) {
    z <- tryCatch(suppressWarnings(given$linkfun(mean)), error = function(e) NA)
    all(is.finite(z)) && !is_valid_mean(given, z, mean)
  }
  Filter(is_boundary, c(0, 1))
}

# Half the deviance, with the responses that lie on the boundary moved a `share` of the way to
# `towards`.
glm_kernel <- function(given, share = 0, towards = 0) {
  force(given)
  force(towards)
  ends <- if (share > 0) boundary_means(given)
  kernel_in_r(function(z, y, w) {
    mean <- suppressWarnings(given$linkinv(z))
    if (!is_valid_mean(given, z, mean)) {
      return(NULL)
    }
    for (end in ends) y[y == end] <- end + share * (towards - end)
    rate <- given$mu.eta(z)
    variance <- given$variance(mean)
    # R's links stop short of the edge, and from there on the deviance of a row on it is flat.
    near <- which(abs(mean - y) <= .Machine$double.eps & (y == 0 | y == 1))
    pull <- w
    if (length(near) > 0L) {
      pull[near[which(z[near] != 0 & given$linkinv(z[near] + sign(z[near])) == mean[near])]] <- 0
    }
    # A link such as a power ends at zero, so its differences must not cross it.
    floor <- as.numeric(is.null(given$valideta) || isTRUE(given$valideta(0)))
    bend <- derivative(given$mu.eta, z, pmax(abs(z), floor)) -
      rate^2 * derivative(given$variance, mean, abs(mean) + (mean == 0)) / variance
    list(
      value = sum(given$dev.resids(y, mean, w)) / 2, slope = pull * (mean - y) * rate / variance,
      curvature = pull * (rate^2 + (mean - y) * bend) / variance
    )
  })
}

# The family's own `initialize` checks the response. It returns `y` as numbers, and the `weights`
# times the `n` trials. Its starts are not needed, and so it is told that there are some. It may
# also read the `others` of glm.fit()'s variables.
run_initialize <- function(given, y, weights, n, others = list()) {
  frame <- list2env(parent = topenv(), list(
    y = y, nobs = n, weights = weights %||% rep(1, n), family = given, offset = numeric(n),
    start = 0, etastart = 0, mustart = NULL, n = NULL, x = matrix(0, n, 0L), intercept = TRUE,
    control = glm.control()
  ))
  list2env(c(unclass(given)[c("linkinv", "variance", "dev.resids", "mu.eta")], others), frame)
  withCallingHandlers(eval(given$initialize, frame), error = function(e) {
    abort_unevaluated(e, "y", "does not suit the family: ")
  })
  mget(c("y", "weights", "n"), frame)
}

initialized_response <- function(given) {
  read <- function(y, weights, n, choose) {
    if (is.numeric(y) && NCOL(y) == 1L) check_vector(y, "y", n)
    found <- run_initialize(given, y, weights, n)
    counted <- NCOL(y) == 2L
    response <- numeric_response()$read(found$y, if (counted) found$weights else weights, n)
    c(response, list(trials = if (counted) found$n))
  }
  list(read = read, has_classes = FALSE, check = invisible)
}
