# Agreement between shards on the types of their variables, and on the levels of factors.

# One order for all the levels, which keeps each shard's own and does not depend on theirs.
merged_levels <- function(each, name, ordered = FALSE) {
  each <- unique(each)
  if (length(each) == 1L) {
    return(each[[1L]])
  }
  left <- sort(unique(unlist(each)), na.last = TRUE)
  numbers <- suppressWarnings(as.numeric(left))
  for (sorted in list(if (!anyNA(numbers)) left[order(numbers)], left)) {
    keeps_order <- function(levels) isFALSE(is.unsorted(match(levels, sorted)))
    if (!is.null(sorted) && all(vapply(each, keeps_order, NA))) {
      return(sorted)
    }
  }
  merged <- character()
  for (step in seq_along(left)) {
    # The first level that no shard has behind another.
    free <- setdiff(left, unlist(lapply(each, `[`, -1L)))
    if (length(free) == 0L && ordered) {
      abort_argument("data", "has shards that order the levels of `", name, "` differently.")
    }
    merged <- c(merged, c(free, left)[1L])
    left <- setdiff(left, merged[step])
    each <- lapply(each, setdiff, merged[step])
  }
  merged
}

kind_of <- function(v) {
  if (is.logical(v) && all(is.na(v))) "empty" else if (is.object(v)) class(v)[1L] else mode(v)
}

part_describe <- function(part, names) {
  lapply(part$frame[names], function(v) list(kind = kind_of(v), levels = levels(v)))
}

part_values <- function(part, name) {
  values <- part$frame[[name]]
  if (is.character(values) || is.factor(values)) unique(as.character(values))
}

# For each variable that the shards read differently, its `kind`, and any `levels` or `spellings`.
agreed_types <- function(shards, names) {
  described <- over_shards(shards, part_describe, names)
  types <- lapply(setNames(nm = names), function(name) {
    each <- unique(lapply(described, `[[`, name))
    if (length(each) > 1L) agreed_type(shards, name, each)
  })
  Filter(Negate(is.null), types)
}

agreed_type <- function(shards, name, each) {
  kinds <- setdiff(vapply(each, `[[`, "", "kind"), "empty")
  if (all(kinds %in% c("factor", "ordered"))) {
    levels <- Filter(length, lapply(each, `[[`, "levels"))
    ordered <- all(kinds == "ordered")
    return(list(kind = "factor", ordered = ordered, levels = merged_levels(levels, name, ordered)))
  }
  if (all(kinds %in% c("logical", "numeric"))) {
    return(list(kind = if ("numeric" %in% kinds) "numeric" else "logical"))
  }
  if (length(kinds) == 1L && kinds != "character") {
    return(NULL)
  }
  if (!all(kinds %in% c("logical", "numeric", "character", "factor"))) {
    abort_argument("data", "has shards in which `", name, "` is ", enumerate(kinds), ".")
  }
  if (any(kinds %in% c("logical", "numeric"))) {
    warn(
      "types", "`", name, "` is text in some shards and not in others, and is taken as text. ",
      "To keep its spelling, have `read` set its type."
    )
  }
  spellings <- unlist(over_shards(shards, part_values, name))
  list(kind = "character", spellings = sort(unique(spellings)))
}

as_agreed <- function(values, type) {
  switch(type$kind,
    factor = factor(as.character(values), type$levels, ordered = type$ordered),
    character = respelt(values, type$spellings),
    as.vector(values, type$kind)
  )
}

# A shard that has only "F", or only "01", has read a flag or a number. The others know better.
respelt <- function(values, spellings) {
  if (!is.logical(values) && !is.numeric(values)) {
    return(as.character(values))
  }
  read <- suppressWarnings(as.vector(spellings, mode(values)))
  known <- spellings[match(values, read, incomparables = NA)]
  own <- if (is.logical(values)) c("F", "T")[values + 1L] else as.character(values)
  ifelse(is.na(known), own, known)
}

agreed_frame <- function(part, types) {
  frame <- part$frame
  frame[names(types)] <- Map(as_agreed, frame[names(types)], types)
  frame
}
