# Runs the help examples of other packages with glm() as it is, with `method = scrn_glm_fit`, and
# with scrn_glm() in its place, and compares the numbers of each expression that they print.
#   Rscript tools/glm-examples.R [packages]
library(scrn)
packages <- commandArgs(TRUE)
if (length(packages) == 0) packages <- c("stats", "MASS", "AER", "car", "sandwich", "boot")

# Each takes glm()'s arguments, and changes its call. The reference converges as far as we do.
route <- function(change) {
  function(...) {
    call <- match.call(stats::glm, sys.call(), envir = parent.frame())
    eval(change(call), parent.frame())
  }
}
routes <- list(
  reference = route(function(call) {
    call[[1]] <- quote(stats::glm)
    if (!any(c("control", "epsilon", "maxit") %in% names(call))) {
      call$control <- glm.control(1e-12, 100)
    }
    call
  }),
  method = route(function(call) {
    call[[1]] <- quote(stats::glm)
    call$method <- call$method %||% quote(scrn_glm_fit)
    call
  }),
  scrn_glm = route(function(call) {
    call[[1]] <- quote(scrn_glm)
    call$family <- call$family %||% quote(gaussian)
    call
  })
)
`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

numbers_of <- function(x) {
  if (inherits(x, c("glm", "scrn_fit"))) {
    x <- list(coef(x), deviance(x))
  } else if (inherits(x, c("summary.glm", "summary.scrn_fit"))) {
    x <- coef(x)
  } else if (inherits(x, "anova") && "Resid. Dev" %in% names(x)) {
    x <- x[c("Df", "Deviance", "Resid. Df", "Resid. Dev")] # R's default test has changed
  }
  if (is.list(x)) unlist(lapply(unname(unclass(x)), numbers_of)) else if (is.numeric(x)) c(x)
}

# For each expression, its numbers, or the message of its error.
run <- function(code, glm) {
  for (name in ls(globalenv())) if (!name %in% own) rm(list = name, envir = globalenv())
  assign("glm", glm, globalenv())
  lapply(code, function(expression) {
    set.seed(1)
    setTimeLimit(elapsed = 30, transient = TRUE)
    tryCatch(error = conditionMessage, {
      capture.output(value <- suppressMessages(suppressWarnings(
        withVisible(eval(expression, globalenv()))
      )))
      if (value$visible || inherits(value$value, c("glm", "scrn_fit"))) numbers_of(value$value)
    })
  })
}

verdict <- function(ours, theirs) {
  if (is.character(ours)) {
    return("stops")
  }
  ours <- as.double(ours)
  theirs <- as.double(theirs)
  same <- length(ours) == length(theirs) && all(is.na(ours) == is.na(theirs)) &&
    all(abs(ours - theirs) <= 1e-3 * abs(theirs) + 1e-6 | ours == theirs, na.rm = TRUE)
  if (same) "agrees" else "differs"
}

compare <- function(page, package) {
  file <- tempfile()
  tools::Rd2ex(page, file, commentDonttest = FALSE)
  code <- if (file.exists(file)) tryCatch(parse(file), error = function(e) NULL)
  if (!"glm" %in% all.names(code)) {
    return(NULL)
  }
  found <- lapply(routes, run, code = code)
  valid <- which(!vapply(found$reference, is.character, NA))
  do.call(rbind, lapply(names(routes)[-1], function(name) {
    ours <- found[[name]][valid]
    data.frame(
      route = name, page = paste0(package, "::", basename(attr(page, "Rdfile"))),
      code = substr(vapply(code[valid], deparse1, ""), 1, 70),
      verdict = as.character(unlist(Map(verdict, ours, found$reference[valid]))),
      counted = lengths(found$reference[valid]) > 0 | vapply(ours, is.character, NA),
      error = vapply(ours, function(x) if (is.character(x)) substr(x, 1, 70) else "", "")
    )
  }))
}

q <- function(...) NULL # some examples quit where a package is missing
own <- c(ls(), "own", "results")
pdf(NULL)
setwd(tempdir())
results <- do.call(rbind, lapply(packages, function(package) {
  suppressMessages(library(package, character.only = TRUE))
  do.call(rbind, lapply(tools::Rd_db(package), compare, package))
}))
results <- results[results$counted, ]
with(results[results$verdict != "agrees", ], writeLines(paste(route, verdict, page, code, error)))
print(table(results$route, results$verdict))
