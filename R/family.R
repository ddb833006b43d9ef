# From what users give as `family` to a family of ours. Each has a file family-*.R, and a line here.

# The paper's models, which users name by these strings.
paper_families <- function() {
  list(logistic = logistic_family(), sigmoid = sigmoid_family(), robust = robust_family())
}

# Each of these makes its family from one of R's, by that one's name and, for quasi(), its variance.
# Any other goes to glm_family().
r_families <- function() {
  list(
    binomial = binomial_family, quasibinomial = binomial_family,
    "quasi mu(1-mu)" = binomial_family,
    Gamma = gamma_family, "quasi mu^2" = gamma_family,
    gaussian = gaussian_family, "quasi constant" = gaussian_family,
    poisson = poisson_family, quasipoisson = poisson_family, "quasi mu" = poisson_family
  )
}

# `env` is where glm() would look for a family named by a string.
as_family <- function(family, env = topenv()) {
  if (inherits(family, "family")) {
    return(stock_family(family) %||% family_from_r(family))
  }
  found <- family
  if (is_string(family)) {
    paper <- loaded$paper_families[[family]]
    if (!is.null(paper)) {
      return(paper)
    }
    found <- get0(family, env, "function") %||% get0(family, topenv(), "function")
  }
  if (is.function(found)) {
    stock <- stock_made_by(found)
    if (!is.null(stock)) {
      return(stock)
    }
    found <- tryCatch(found(), error = function(e) NULL)
  }
  if (inherits(found, "scrn_loss")) {
    return(user_family(found))
  }
  # glm() asks only for the parts.
  if (!is.object(found) && is.list(found) && is_family_like(found)) class(found) <- "family"
  if (!inherits(found, "family")) abort_unknown_family(family)
  as_family(found)
}

abort_unknown_family <- function(family) {
  if (is_string(family) && family %in% names(likelihoods)) {
    abort_argument("family", "\"", family, "\" has several parameters. Use scrn_mle() for it.")
  }
  abort_argument(
    "family", "must be a family as for glm(), a result of scrn_loss(), or one of ",
    enumerate(names(loaded$paper_families), "\""), ", not ", describe(family), "."
  )
}

family_from_r <- function(given) {
  check_r_family(given)
  make <- r_families()[[paste(c(given$family, given[["varfun"]]), collapse = " ")]]
  (make %||% glm_family)(given)
}

# Making a family takes longer than a small fit, so the usual ones are made once, each default link
# first and R's function that would `make` it last. Their parts do not depend on their environments.
stock_families <- function() {
  stock <- list(
    binomial(), binomial("probit"), binomial("cloglog"), gaussian(), poisson(), Gamma(),
    Gamma("log"), quasibinomial(), quasipoisson()
  )
  families <- lapply(stock, family_from_r)
  name <- vapply(stock, `[[`, "", "family")
  by_name <- split(setNames(families, vapply(stock, `[[`, "", "link")), factor(name, unique(name)))
  Map(c, by_name, make = mget(names(by_name), asNamespace("stats")))
}

stock_made_by <- function(make) {
  for (links in loaded$families) {
    if (is_same_function(make, links$make)) {
      return(links[[1L]])
    }
  }
}

stock_family <- function(given) {
  name <- .subset2(given, "family")
  link <- .subset2(given, "link")
  family <- if (is_string(name) && is_string(link)) loaded$families[[name]][[link]]
  unedited <- is.list(family) && identical(given, family$given,
    ignore.environment = TRUE, ignore.bytecode = FALSE, ignore.srcref = FALSE
  )
  if (unedited) `[[<-`(family, "given", given)
}

is_family_like <- function(x) {
  if (is.function(x)) {
    return(any(names(formals(x)) == "link"))
  }
  (is.character(x) && length(x) == 1L) || inherits(x, c("family", "scrn_loss")) ||
    (is.list(x) && is.function(.subset2(x, "linkinv")))
}

# With R's families, what stands in for glm() fits what it does, such as responses that are all
# zero. Matrices, paths and the paper's models refuse those.
as_lenient <- function(family) {
  if (!is.null(family$given)) family$response$check <- invisible
  family
}

# The families of scrn_mle().
likelihoods <- list(
  multinomial = function() multinomial_likelihood(), ordinal = function() ordinal_likelihood(),
  negbin = function() negbin_likelihood(),
  zero_poisson = function() zero_inflated_likelihood(FALSE),
  zero_negbin = function() zero_inflated_likelihood(TRUE)
)

as_likelihood <- function(family) {
  is_of_glm <- if (is.function(family)) {
    any(names(formals(family)) == "link")
  } else {
    inherits(family, "family") || (is_string(family) && family %in% names(r_families()))
  }
  if (is_of_glm) abort_argument("family", "is one of glm()'s. Use scrn_glm() for that.")
  if (is.function(family)) {
    return(density_likelihood(family))
  }
  likelihoods[[check_choice(family, "family", names(likelihoods))]]()
}
