# The call that the user made: the outermost of the package's frames that lead here.
user_call <- function() {
  package <- topenv()
  parents <- sys.parents()
  frame <- sys.nframe()
  call <- NULL
  while (frame > 0L) {
    if (identical(topenv(environment(sys.function(frame))), package)) {
      call <- sys.call(frame)
    }
    frame <- min(parents[frame], frame - 1L)
  }
  call
}

abort <- function(kind, ..., fields = list()) {
  condition <- c(list(message = paste0(...), call = user_call()), fields)
  class(condition) <- c(paste0("scrn_error_", kind), "scrn_error", "error", "condition")
  stop(condition)
}

abort_argument <- function(argument, ..., kind = "argument") {
  abort(kind, "`", argument, "` ", ..., fields = list(argument = argument))
}

# Called from C.
abort_memory <- function(bytes) {
  abort(
    "size", "Cannot allocate ", format(bytes / 2^20, digits = 3L), " MB of workspace. ",
    "Free some memory, or make the problem smaller."
  )
}

# R's own failures to allocate have no class, so they are known by their messages, in any language.
abort_if_out_of_memory <- function(e) {
  formats <- gettext(domain = "R", c(
    "cannot allocate vector of size %0.1f Gb", "cannot allocate vector of size %0.1f Mb",
    "cannot allocate vector of size %0.f Kb", "vector memory exhausted (limit reached?)",
    "vector memory limit of %0.1f %s reached, see mem.maxVSize()"
  ))
  longest <- vapply(strsplit(formats, "%[0-9.$]*[fs]"), function(x) x[which.max(nchar(x))], "")
  if (any(vapply(longest, grepl, NA, conditionMessage(e), fixed = TRUE))) {
    abort("size", "Out of memory: ", conditionMessage(e), ".")
  }
}

classing_memory_errors <- function(code) {
  withCallingHandlers(code, simpleError = abort_if_out_of_memory)
}

# The error of setTimeLimit() has no class either.
is_time_limit <- function(e) {
  conditionMessage(e) %in% gettext(domain = "R", c(
    "reached elapsed time limit", "reached session elapsed time limit", "reached CPU time limit",
    "reached session CPU time limit"
  ))
}

# For an error in code that the user gave. The argument is not to blame if memory or time ran out.
abort_unevaluated <- function(e, argument, problem) {
  abort_if_out_of_memory(e)
  if (is_time_limit(e)) stop(e)
  abort_argument(argument, problem, conditionMessage(e))
}

warn <- function(kind, ...) {
  classes <- c(paste0("scrn_warning_", kind), "scrn_warning")
  warning(warningCondition(paste0(...), class = classes, call = user_call()))
}

# A value as an error message should show it.
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (length(dim(x)) == 2L) {
    type <- if (is.matrix(x)) paste(mode(x), "matrix") else class(x)[1L]
    paste("a", nrow(x), "x", ncol(x), type)
  } else if (is.object(x) || !is.atomic(x)) {
    paste("a", class(x)[1L])
  } else if (length(x) != 1L) {
    paste("a", mode(x), "vector of length", length(x))
  } else if (is.character(x)) {
    encodeString(x, quote = "\"")
  } else {
    format(x)
  }
}

enumerate <- function(x, quote = "", most = 6L) {
  shown <- paste0(quote, utils::head(x, most), quote, collapse = ", ")
  if (length(x) > most) paste(shown, "and", length(x) - most, "more") else shown
}

count_of <- function(n, noun) {
  mark <- if (getOption("OutDec") == ",") " " else ","
  paste0(format(n, big.mark = mark, scientific = FALSE), " ", noun, if (n != 1) "s")
}

# For the dots of a method that has no use for them. A warning, since R's own methods allow them.
warn_ignored <- function(...) {
  if (...length() > 0L) {
    names <- ...names() %||% character(...length())
    labels <- ifelse(nzchar(names), paste0("`", names, "`"), "one with no name")
    warn("ignored", "These arguments have no effect here: ", enumerate(labels), ".")
  }
}
