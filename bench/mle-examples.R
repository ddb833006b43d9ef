# The peers' calls in the examples of installed packages, made again with scrn_mle(). Those with a
# link, a penalty or a part that the named families have not are counted, and passed over.
source("bench/common.R")

censored <- function(left, right) {
  force(list(left, right))
  function(y, mean, log_sd) {
    z <- (y - mean) / exp(log_sd)
    inside <- ifelse(
      y >= right, pnorm((mean - right) / exp(log_sd), log.p = TRUE), dnorm(z, log = TRUE) - log_sd
    )
    ifelse(y <= left, pnorm((left - mean) / exp(log_sd), log.p = TRUE), inside)
  }
}

# For each peer, its package, and our family for one of its fits; NULL if there is none.
peers <- list(
  multinom = list(
    "nnet", function(fit, call, env) if (is.null(call$decay) && is.null(call$summ)) "multinomial"
  ),
  polr = list("MASS", function(fit, call, env) if (fit$method == "logistic") "ordinal"),
  clm = list("ordinal", function(fit, call, env) {
    extras <- c(fit$S.terms, fit$nom.terms, call$sign.location)
    if (identical(c(fit$link, fit$threshold), c("logit", "flexible")) && is.null(extras)) "ordinal"
  }),
  glm.nb = list("MASS", function(fit, call, env) if (fit$family$link == "log") "negbin"),
  zeroinfl = list("pscl", function(fit, call, env) {
    if (fit$link == "logit") switch(fit$dist, poisson = "zero_poisson", negbin = "zero_negbin")
  }),
  tobit = list("AER", function(fit, call, env) {
    if (fit$dist == "gaussian") {
      censored(eval(c(call$left, 0)[[1]], env), eval(c(call$right, Inf)[[1]], env))
    }
  })
)

found <- new.env()
compare <- function(name, theirs, call, env) {
  family <- peers[[name]][[2]](theirs, call, env)
  row <- data.frame(
    peer = name, topic = found$topic, fitted = !is.null(family), lead = NA, errors = NA, note = ""
  )
  if (is.null(family)) {
    return(row)
  }
  kept <- c("formula", "data", "weights", "subset", "na.action", "offset", "contrasts")
  call <- call[c(1, match(kept, names(call), 0))]
  call[[1]] <- quote(scrn::scrn_mle)
  call$family <- family
  formula <- eval(call$formula, env)
  if (name == "zeroinfl" && !"|" %in% all.names(formula)) call$formula <- list(formula, formula[-2])
  ours <- tryCatch(suppressWarnings(eval(call, env)), error = identity)
  if (inherits(ours, "error")) {
    return(replace(row, "note", substr(conditionMessage(ours), 1, 50)))
  }
  row[c("lead", "note")] <- list(
    c(logLik(ours) - logLik(theirs)), paste(names(ours$problems), collapse = " ")
  )
  errors <- function(fit) sort(sqrt(diag(vcov(fit))))
  if (ours$converged && abs(row$lead) < 1e-3) {
    of_theta <- c(theirs$SE.logtheta, if (name == "glm.nb") theirs$SE.theta / theirs$theta)
    row$errors <- max(abs(errors(ours) / sort(c(errors(theirs), of_theta)) - 1))
  }
  row
}

stand_in <- function(name) {
  peer <- getExportedValue(peers[[name]][[1]], name)
  function(...) {
    call <- match.call(peer, sys.call(), envir = parent.frame())
    call[[1]] <- call("::", as.name(peers[[name]][[1]]), as.name(name))
    theirs <- eval(
      if (name %in% c("polr", "multinom")) `[[<-`(call, "Hess", TRUE) else call, parent.frame()
    )
    try(found$rows <- rbind(found$rows, compare(name, theirs, call, parent.frame())), silent = TRUE)
    theirs
  }
}

pdf(NULL)
pattern <- paste0("\\b(", paste(names(peers), collapse = "|"), ")\\(")
for (package in c("nnet", "MASS", "ordinal", "pscl", "AER", "car")) {
  suppressMessages(library(package, character.only = TRUE))
  pages <- tools::Rd_db(package)
  for (topic in names(pages)) {
    file <- tempfile()
    tools::Rd2ex(pages[[topic]], file, commentDonttest = FALSE)
    if (!file.exists(file) || !any(grepl(pattern, readLines(file)))) next
    found$topic <- paste(package, topic)
    env <- list2env(lapply(setNames(nm = names(peers)), stand_in), parent = globalenv())
    env$q <- env$quit <- stop # some examples quit if a package is missing
    for (code in parse(file)) {
      setTimeLimit(elapsed = 10, transient = TRUE)
      capture.output(try(suppressWarnings(suppressMessages(eval(code, env))), silent = TRUE))
    }
  }
}
setTimeLimit()
rows <- found$rows
print(subset(rows, fitted & (is.na(errors) | errors > 1e-3)), right = FALSE, digits = 2)
by_peer <- function(x, f = sum) c(tapply(x, rows$peer, f, na.rm = TRUE)[names(peers)])
report("mle-examples", table_row(
  Peer = paste0("`", names(peers), "()`"), Calls = by_peer(rows$peer != ""),
  "Of our models" = by_peer(rows$fitted), Refused = by_peer(rows$fitted & is.na(rows$lead)),
  "A lower log-likelihood" = by_peer(rows$lead < -1e-6), "A higher one" = by_peer(rows$lead > 1e-3),
  "Greatest relative difference in a standard error" = signif(by_peer(rows$errors, max), 1)
))
