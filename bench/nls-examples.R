# Every call of nls() in the examples of installed packages, made again with scrn_nls().
source("bench/common.R")

found <- new.env()
compared <- function(...) {
  call <- sys.call()
  with_fitter <- function(fitter) eval(`[[<-`(call, 1L, fitter), parent.frame(2))
  theirs <- with_fitter(quote(stats::nls))
  ours <- tryCatch(suppressMessages(with_fitter(quote(scrn::scrn_nls))), condition = identity)
  errors <- function(fit) sqrt(diag(vcov(fit)))
  found$rows <- rbind(found$rows, if (inherits(ours, "nls")) {
    # Below this, a deviance is the rounding of exact data.
    least <- 1e-20 * sum(fitted(theirs)^2)
    is_same <- abs(deviance(ours) / deviance(theirs) - 1) < 1e-6 && deviance(theirs) > least
    data.frame(
      topic = found$topic, deviance = (deviance(ours) + least) / (deviance(theirs) + least),
      errors = if (is_same) max(abs(errors(ours) / errors(theirs) - 1)) else NA, message = ""
    )
  } else {
    data.frame(topic = found$topic, deviance = NA, errors = NA, message = conditionMessage(ours))
  })
  theirs
}

pdf(NULL)
for (package in c("stats", "datasets", "MASS", "nlme", "car")) {
  suppressMessages(library(package, character.only = TRUE))
  pages <- tools::Rd_db(package)
  for (topic in names(pages)) {
    file <- tempfile()
    tools::Rd2ex(pages[[topic]], file, commentDonttest = FALSE)
    if (!file.exists(file) || !any(grepl("\\bnls\\(", readLines(file)))) next
    found$topic <- paste(package, topic)
    assign("nls", compared, globalenv())
    for (code in parse(file)) {
      capture.output(try(suppressMessages(eval(code, globalenv())), silent = TRUE))
    }
  }
}
rows <- found$rows
print(subset(rows, is.na(errors) | errors > 1e-3), right = FALSE)
report("nls-examples", table_row(
  Calls = nrow(rows), "An error or a warning" = sum(is.na(rows$deviance)),
  "A higher deviance" = sum(rows$deviance > 1 + 1e-8, na.rm = TRUE),
  "A lower one" = sum(rows$deviance < 1 - 1e-6, na.rm = TRUE),
  "Greatest relative difference in a standard error" = signif(max(rows$errors, na.rm = TRUE), 1)
))
