# One schema for the raw columns of all shards, agreed before any formula is evaluated. It gives
# each column the type that rbind() would, or refuses. ?scrn_shards lists where it does better.
#
# A schema has the names of its `columns`, and `types` for those that some shard has to convert.
new_schema <- function(columns, types) list(columns = columns, types = types)

# A column with no rows to be `like`, and for text the `spellings` of flags and numbers. A
# factor's first level is `disputed` if some shard starts with another.
new_column_type <- function(name, like, spellings = NULL, disputed = FALSE) {
  list(name = name, like = like, spellings = spellings, disputed = disputed)
}

agreed_schema <- function(shards, columns) {
  absent <- setdiff(columns, shards$everywhere)
  if (length(absent) > 0L) {
    abort_argument(
      "data", "has no variable ", enumerate(absent, "`"), " in some shards.",
      if (anyNA(iconv(enc2utf8(absent), "UTF-8", "ASCII"))) {
        " In the C locale, read.csv() changes such names unless `check.names = FALSE`."
      }
    )
  }
  described <- over_shards(shards, part_describe, columns)
  types <- lapply(seq_along(columns), function(k) {
    agreed_type(shards, columns[k], lapply(described, `[[`, k))
  })
  new_schema(columns, Filter(Negate(is.null), setNames(types, columns)))
}

part_describe <- function(part, columns) unname(lapply(part$frame[columns], describe_column))

# Its `traits` are what gives the numbers of a class their meaning, such as units.
describe_column <- function(values) {
  class <- setdiff(oldClass(values), "AsIs")
  traits <- if (length(class) > 0L) attributes(values)
  list(
    kind = if (is.factor(values)) "factor" else c(class, mode(values))[1L],
    like = rows_of(values, integer()), blank = is_blank(values),
    garbled = is_garbled(values),
    traits = traits[sort(setdiff(names(traits), c("names", "row.names", "dim", "dimnames", "tsp")))]
  )
}

rows_of <- function(values, rows) {
  if (length(dim(values)) == 2L) values[rows, , drop = FALSE] else values[rows]
}

# A reader cannot tell the class of a column with no values.
is_blank <- function(values) {
  is.atomic(values) && all(oldClass(values) == "AsIs") && is.null(dim(values)) &&
    is.na(values[1L]) && all(is.na(values))
}

# `each` has the description of every live shard. NULL if they need no conversion.
agreed_type <- function(shards, name, each) {
  garbled <- field_of(each, "garbled")
  if (any(garbled)) {
    abort_argument(
      "data", "has text in `", name, "` on ", name_shards(shards, shards$live[garbled]),
      " that is not valid UTF-8. Have `read` declare its encoding."
    )
  }
  if (length(unique(each)) == 1L && !anyNA(levels(each[[1L]]$like))) {
    return(NULL)
  }
  kinds <- field_of(each, "kind")
  is_vector <- vapply(each, function(column) is.null(dim(column$like)), NA)
  text <- kinds %in% c("character", "factor")
  if (any(text) && all(is_vector & (text | kinds %in% c("logical", "numeric")))) {
    text_type(shards, name, each)
  } else {
    value_type(shards, name, each)
  }
}

# As in rbind(), the first shard decides between text and a factor, and levels come in the order in
# which they are met.
text_type <- function(shards, name, each) {
  kinds <- field_of(each, "kind")
  is_factor <- kinds == "factor"
  is_text <- is_factor | kinds == "character"
  misread <- !is_text & !field_of(each, "blank")
  likes <- lapply(each, `[[`, "like")
  values <- lapply(likes, levels)
  if (any(misread) || (is_factor[1L] && !all(is_factor))) {
    values <- over_shards(shards, part_values, name)
  }
  spellings <- if (any(misread)) as.character(unique(unlist(values[is_text])))
  values <- lapply(values, respelt, spellings, name)
  if (any(misread)) {
    warn(
      "types", "`", name, "` is text in some shards and not in ",
      name_shards(shards, shards$live[misread]), ", and is taken as text. ",
      "To keep its spelling, have `read` set its type."
    )
  }
  like <- if (is_factor[1L]) agreed_factor(name, likes[is_factor], values) else character()
  firsts <- unique(unlist(lapply(likes, function(own) utils::head(levels(own), 1L))))
  new_column_type(name, like, spellings, disputed = is_factor[1L] && length(firsts) > 1L)
}

part_values <- function(part, name) levels(part$frame[[name]]) %||% unique(part$frame[[name]])

agreed_factor <- function(name, factors, values) {
  own <- lapply(factors, levels)
  ordered <- all(vapply(factors[lengths(own) > 0L | seq_along(own) == 1L], is.ordered, NA))
  like <- factor(character(), unique(unlist(values)),
    exclude = if (!anyNA(unlist(own))) NA, ordered = ordered
  )
  if (ordered && !all(vapply(own, keeps_order, NA, levels(like)))) abort_level_order(name)
  contrasts <- unique(lapply(factors, attr, "contrasts"))
  if (length(contrasts) == 1L && all(vapply(own, identical, NA, levels(like)))) {
    attr(like, "contrasts") <- contrasts[[1L]]
  } else if (any(lengths(contrasts) > 0L)) {
    warn("ignored", "The contrasts of `", name, "` are dropped, since the shards differ in them.")
  }
  like
}

# Numbers take the widest storage, and the units, time zone and column names of the first shard.
value_type <- function(shards, name, each) {
  filled <- which(!field_of(each, "blank"))
  if (length(filled) == 0L) filled <- 1L
  first <- each[[filled[1L]]]
  for (k in filled[-1L]) {
    clash <- column_clash(first, each[[k]])
    if (!is.null(clash)) {
      abort_argument(
        "data", "has shards in which `", name, "` differs: it ", clash[1L], " in ",
        name_shards(shards, shards$live[filled[1L]]), ", and ", clash[2L], " in ",
        name_shards(shards, shards$live[k]), ". Have `read` make them alike."
      )
    }
  }
  like <- first$like
  if (is.atomic(like)) {
    stored <- lapply(each, function(column) vector(typeof(column$like)))
    widest <- unlist(stored[seq_along(each) %in% filled | !vapply(stored, is.character, NA)])
    storage.mode(like) <- if (first$kind == "difftime") "double" else typeof(widest)
  }
  new_column_type(name, like)
}

# NULL, or what to say of each of two columns that cannot be one.
column_clash <- function(a, b) {
  both <- function(say) c(say(a), say(b))
  differ <- function(f) !identical(f(a), f(b))
  convertible <- switch(a$kind, difftime = "units", POSIXct = "tzone")
  traits <- setdiff(c(names(a$traits), names(b$traits)), convertible)
  trait <- Find(function(name) differ(function(column) column$traits[[name]]), traits)
  if (differ(function(column) sub("^logical$", "numeric", column$kind))) {
    both(function(column) paste("is", column$kind))
  } else if (differ(function(column) dim(column$like)) || !columns_match(a$like, b$like)) {
    both(function(column) describe_width(column$like))
  } else if (!is.null(trait)) {
    both(function(column) paste("has", trait, deparse(column$traits[[trait]], nlines = 1L)))
  } else if (!is.atomic(a$like) && differ(function(column) column$like)) {
    c("has parts of some types", "of others")
  }
}

columns_match <- function(a, b) {
  identical(colnames(a), colnames(b)) ||
    (setequal(colnames(a), colnames(b)) && !anyDuplicated(colnames(a)))
}

describe_width <- function(like) {
  if (is.null(dim(like))) {
    "is a vector"
  } else if (is.null(colnames(like))) {
    paste("has", count_of(NCOL(like), "unnamed column"))
  } else {
    paste("has the columns", enumerate(colnames(like), "`"))
  }
}

# On a worker: the shard's columns as the schema has them.
agreed_frame <- function(part, schema) {
  columns <- as.list(part$frame)[schema$columns]
  columns[names(schema$types)] <- Map(as_agreed, columns[names(schema$types)], schema$types)
  structure(columns, class = "data.frame", row.names = .set_row_names(nrow(part$frame)))
}

as_agreed <- function(values, type) {
  like <- type$like
  if (is.factor(like)) {
    codes <- match(respelt(values, type$spellings, type$name), levels(like))
    return(`attributes<-`(codes, attributes(like)))
  }
  if (is_blank(values)) {
    return(rows_of(like, rep(NA_integer_, length(values))))
  }
  if (identical(like, character())) {
    return(respelt(values, type$spellings, type$name))
  }
  if (inherits(like, "difftime") && units(values) != units(like)) units(values) <- units(like)
  if (inherits(like, "POSIXct")) attr(values, "tzone") <- attr(like, "tzone")
  if (!identical(colnames(values), colnames(like))) values <- values[, colnames(like), drop = FALSE]
  if (typeof(values) != typeof(like)) storage.mode(values) <- typeof(like)
  values
}
