# Conditions that have to reach the user through a round of calls.

# As many as R itself keeps.
most_warnings <- 50L

# On a worker: the `value` of the code or its `failure`, and its distinct `warnings`.
with_conditions <- function(code) {
  warnings <- character()
  keep <- function(warning) {
    has_room <- length(warnings) < most_warnings
    warnings <<- union(warnings, if (has_room) conditionMessage(warning) else "more warnings")
    tryInvokeRestart("muffleWarning")
  }
  outcome <- tryCatch(list(value = withCallingHandlers(code, warning = keep)),
    error = function(e) list(failure = conditionMessage(e)),
    # The driver waits for an answer.
    interrupt = function(e) list(failure = "it was interrupted")
  )
  c(outcome, list(warnings = warnings))
}

field_of <- function(each, name) unlist(lapply(each, `[[`, name))

# A reply has `warnings`, and for each the shard that `warned`. A fit repeats its calls, so it
# remembers what it has relayed.
relay_warnings <- function(shards, replies) {
  messages <- field_of(replies, "warnings")
  warned <- field_of(replies, "warned")
  progress <- shards$progress
  for (message in unique(messages)) {
    relayed <- progress$warned[progress$warnings == message]
    from <- setdiff(sort(warned[messages == message]), relayed)
    if (length(from) == 0L) next
    progress$warned <- c(progress$warned, from)
    progress$warnings <- c(progress$warnings, rep(message, length(from)))
    warn("worker", "On ", name_shards(shards, from), ": ", message)
  }
}

name_shards <- function(shards, which) {
  paste(if (length(which) > 1L) "shards" else "shard", enumerate(shards$labels[which]))
}

# The value of the code, or `otherwise(error)`. The error of setTimeLimit() can arise anywhere and
# says nothing of the code, so it passes.
unless_failed <- function(code, otherwise = function(e) NULL) {
  tryCatch(code, error = function(e) if (is_time_limit(e)) stop(e) else otherwise(e))
}
