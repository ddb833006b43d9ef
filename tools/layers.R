# Fails if a file of R/ calls a higher layer, if files call each other in a circle, or if two of
# them define one name.
layers <- c(
  "base", "penalty", "family", "read", "design", "part", "shards", "data", "closure", "fit",
  "result", "inference", "nls", "glm", "mle", "path", "cv", "methods", "interop", "zzz"
)
files <- list.files("R", "[.]R$")
code <- lapply(file.path("R", files), parse, keep.source = FALSE)
defined <- lapply(code, function(file) {
  unlist(lapply(file, function(e) if (identical(e[[1]], quote(`<-`))) as.character(e[[2]])))
})
used <- lapply(code, function(file) {
  unlist(lapply(file, function(e) codetools::findGlobals(as.function(list(e)))))
})
calls <- sapply(defined, function(names) vapply(used, function(each) any(names %in% each), NA))
diag(calls) <- FALSE

rank <- match(sub("[-.].*", "", files), layers)
upwards <- which(calls & outer(rank, rank, "<"), arr.ind = TRUE)
reach <- calls
for (k in seq_along(files)) reach <- reach | outer(reach[, k], reach[k, ])
faults <- c(
  sprintf("%s is defined twice", unlist(defined)[duplicated(unlist(defined))]),
  sprintf("%s is in no layer", files[is.na(rank)]),
  sprintf("%s calls %s, above it", files[upwards[, 1]], files[upwards[, 2]]),
  sprintf("%s is in a circle", files[diag(reach)])
)
writeLines(faults)
quit(status = length(faults) > 0)
