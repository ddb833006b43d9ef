# What the readers of plain and compressed files share.

abort_unreadable <- function(...) abort_argument("file", "cannot be read: ", ..., kind = "parse")

reading <- function(code) {
  value <- tryCatch(code, warning = identity, error = identity)
  if (inherits(value, "condition")) abort_unreadable(conditionMessage(value)) else value
}

# A block takes about a hundredth of a second, and fits the cache.
block_bytes <- 2^20
