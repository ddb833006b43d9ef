# Text and the levels of factors, which each shard spells and lists in its own way.

keeps_order <- function(own, all) !is.unsorted(match(own, all), na.rm = TRUE)

# For the labels beside matrices, which have no rbind() to follow: one order for all the levels,
# which keeps each shard's own and does not depend on theirs.
merged_levels <- function(each, name, ordered = FALSE) {
  each <- unique(each)
  if (length(each) == 1L) {
    return(each[[1L]])
  }
  all <- sort(unique(unlist(each)), na.last = TRUE)
  numbers <- suppressWarnings(as.numeric(all))
  for (sorted in list(if (!anyNA(numbers)) all[order(numbers)], all)) {
    if (!is.null(sorted) && all(vapply(each, keeps_order, NA, sorted))) {
      return(sorted)
    }
  }
  each <- lapply(each, match, all)
  before <- unlist(lapply(each, function(own) own[-length(own)]))
  followers <- split(unlist(lapply(each, `[`, -1L)), factor(before, seq_along(all)))
  waits_for <- tabulate(unlist(followers), length(all))
  merged <- integer(length(all))
  for (step in seq_along(all)) {
    level <- which.min(waits_for)
    if (waits_for[level] > 0L && ordered) abort_level_order(name)
    merged[step] <- level
    waits_for[level] <- NA
    for (follower in followers[[level]]) waits_for[follower] <- waits_for[follower] - 1L
  }
  all[merged]
}

abort_level_order <- function(name) {
  abort_argument(
    "data", "has shards that order the levels of `", name, "` differently, or that lack some. ",
    "Have `read` give each of them all the levels."
  )
}

with_levels <- function(frame, levels) {
  for (name in names(levels)) {
    if (!identical(levels(frame[[name]]), levels[[name]])) {
      frame[[name]] <- factor(frame[[name]], levels[[name]], exclude = NULL)
    }
  }
  frame
}

# A shard that has only "F", or only "01", has read a flag or a number. The others know better.
respelt <- function(values, spellings, name) {
  if (!is.logical(values) && !is.numeric(values)) {
    return(as.character(values))
  }
  read <- suppressWarnings(as.vector(spellings, mode(values)))
  unclear <- read %in% intersect(read[duplicated(read, incomparables = NA)], values)
  if (any(unclear)) {
    abort_argument(
      "data", "has shards that spell one value of `", name, "` as ",
      enumerate(spellings[unclear], "\""), ", and others that do not read it as text. ",
      "Have `read` set its type."
    )
  }
  known <- spellings[match(values, read, incomparables = NA)]
  own <- if (is.logical(values)) c("F", "T")[values + 1L] else sprintf("%.15g", as.double(values))
  replace(ifelse(is.na(known), own, known), is.na(values), NA_character_)
}

# NULL in the C locale, which gives no meaning to bytes beyond ASCII.
native_encoding <- function() {
  locale <- l10n_info()
  if (locale[["UTF-8"]]) {
    "UTF-8"
  } else if (locale[["Latin-1"]]) {
    "latin1"
  } else if (!Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) {
    "unknown"
  }
}

# Marks the text, levels and names that have no encoding, at any depth.
with_encoding <- function(x, encoding) {
  kept <- attributes(x)
  if (is.character(x) && length(x) > 0L) {
    Encoding(x) <- replace(Encoding(x), Encoding(x) == "unknown", encoding)
  } else if (is.list(x)) {
    x <- `attributes<-`(lapply(unclass(x), with_encoding, encoding), kept)
  }
  for (name in intersect(c("names", "levels", "dimnames"), names(kept))) {
    attr(x, name) <- with_encoding(kept[[name]], encoding)
  }
  x
}

is_garbled <- function(values) {
  text <- if (is.character(values)) values else as.character(levels(values))
  any(Encoding(text[!validUTF8(text)]) == "UTF-8")
}
