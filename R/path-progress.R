# One line that tells how far a long path or cross-validation has come.

# In interactive use, it appears after so many seconds.
patience <- 2

# It counts the fits that are `done`, over all the runs of one call.
new_progress <- function() {
  wait <- getOption("scrn.progress", if (interactive()) patience else Inf)
  if (!identical(wait, Inf)) wait <- check_nonnegative(wait, "options(scrn.progress)")
  list2env(list(started = elapsed(), wait = wait, done = 0, width = 0L), parent = emptyenv())
}

# NULL, or a function of how many of the next run's fits are done. `planned` are known to be due.
fits_reporter <- function(progress, planned) {
  if (progress$wait == Inf) {
    return(NULL)
  }
  function(done) {
    seconds <- elapsed() - progress$started
    if (seconds >= progress$wait) {
      show_progress(progress, sprintf(
        "Fitted %d of %d or more models in %.0f s", progress$done + done, progress$done + planned,
        seconds
      ))
    }
  }
}

show_progress <- function(progress, line) {
  message("\r", formatC(line, width = -progress$width), "\r", appendLF = FALSE)
  progress$width <- nchar(line)
}

clear_progress <- function(progress) if (progress$width > 0L) show_progress(progress, "")
