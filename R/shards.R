#' Keep the rows on a cluster
#'
#' Has each worker of a `parallel` cluster read its share of `sources` and keep them. Shards of data
#' frames are the `data` of a formula in [scrn_glm()], [scrn_path()] and [scrn_cv()]. Shards of
#' matrices are the `x` of those and of [scrn_fit()]. Either kind can be the `newdata` of
#' `predict()`.
#'
#' The workers return only sums and the levels of factors, with three exceptions. A formula is
#' checked on 50 rows of each shard, its extreme rows, and one for each level that a term computes.
#' The robust family's start takes a sample of about 2,000. And [na.exclude()] needs the positions
#' of the rows that it drops.
#'
#' Shards may differ in size and in the classes and levels that they hold, and may be empty. Named
#' columns are matched by name; an unnamed matrix that is narrow is padded with zeros on the right.
#'
#' Sources are dealt to the workers in turn, so each worker must be able to read its own, and must
#' have scrn installed. Each uses one thread unless `threads` in [scrn_control()] says more.
#'
#' The fit outlives the cluster, and keeps what its standard errors need, unless it formed no
#' \eqn{p \times p} matrix and has more than 2,000 columns. `anova()` of one fit, and `predict()`
#' without `newdata`, need the shards to be still open.
#'
#' An interrupt takes effect at the end of the round, which leaves the cluster clean; a second one
#' does not wait. If a worker dies, fails or stays silent, the error has the class
#' `scrn_error_worker`, the positions of the sources concerned in `shard`, and the last iterate in
#' `start`. Make the shards again on a new cluster, and pass that `start` to resume.
#' A worker's warnings are given once each, with the shards' names and the class
#' `scrn_warning_worker`.
#'
#' @section Shards of data frames:
#' A fit equals the fit to [rbind()] of the shards, or is refused with the cause. The shards first
#' agree on the type of each column that the model uses. Flags, integers and doubles take the widest
#' of their types, durations the units of the first shard, and times its time zone. The first shard
#' also decides between text and a factor, whose levels come in the order in which the shards list
#' them. To fix a reference level, have `read` set the levels. Columns of different classes are
#' refused, as is an ordered factor whose order `rbind()` would change.
#'
#' Four things that `rbind()` would lose are kept:
#' * The columns of a matrix are matched by name.
#' * A column of dates, times, durations or matrices keeps its class if it is all missing in the
#'   first shard.
#' * A factor keeps the contrasts that it has in every shard.
#' * Text such as `"F"` or `"01"` that one shard has read as a flag or a number gets its spelling
#'   from the others, with a warning.
#'
#' A term, `subset`, `weights`, `offset` or `na.action` that depends on other rows is refused.
#' For `poly(x, 2)`, `scale(x)` or `ns(x, 3)`, use raw powers, or give the centre or all the knots.
#' `subset` must be a condition, and any vector with a value for each row a column of the shards.
#'
#' A worker in the C locale takes text to be in the driver's encoding.
#'
#' @param timeout Positive number: the seconds that a socket worker may take to answer. Finding
#'   which one is silent takes about two more. Unless you give this, reading may take an hour.
#' @param cluster A cluster from [parallel::makeCluster()], parallelly or mirai. For sockets, first
#'   set `options(socketOptions = "no-delay")` on the driver and the workers, as in the example, or
#'   each round can wait 40 ms for the network stack.
#' @param sources Vector or list with an element for each shard, such as a file's path.
#' @param read Function that a worker calls on one source. It returns a data frame; a list of `x`
#'   and `y`, and optionally `weights` and `offset`, as for [scrn_fit()]; or `NULL` if there are no
#'   rows.
#' @return A list of class `scrn_shards`, with the `rows` of each shard and their common `ncol`,
#'   or for data frames their `variables`.
#'   [close()] frees the workers' memory, and leaves the cluster running.
#' @examples
#' \donttest{
#' old <- options(socketOptions = "no-delay")
#' no_delay <- c("-e", shQuote("options(socketOptions='no-delay')"))
#' cluster <- parallel::makeCluster(2, rscript_args = no_delay)
#' read <- function(level) infert[infert$education == level, ]
#' shards <- scrn_shards(cluster, levels(infert$education), read)
#' fit <- scrn_glm(case ~ education + induced + spontaneous, shards, binomial)
#' anova(fit)
#' parallel::stopCluster(cluster)
#' options(old)
#' summary(fit)
#' }
#' @export
scrn_shards <- function(cluster, sources, read = read_libsvm, timeout = 600) {
  if (!inherits(cluster, "cluster") || length(cluster) == 0L) {
    abort_argument(
      "cluster", "must come from parallel::makeCluster(), not be ", describe(cluster), "."
    )
  }
  if (!is.vector(sources) || length(sources) == 0L) {
    abort_argument(
      "sources", "must be a vector or list of one or more, not ", describe(sources), "."
    )
  }
  if (is.null(check_function(read, "read"))) abort_argument("read", "must be a function.")
  shards <- list(
    cluster = cluster, key = basename(tempfile("shards")), labels = source_labels(sources),
    worker = rep_len(seq_along(cluster), length(sources)), live = seq_along(sources),
    timeout = check_number(timeout, "timeout", "a positive number", timeout > 0)
  )
  load_package_on_workers(shards)
  reading <- if (missing(timeout)) replace(shards, "timeout", reading_timeout) else shards
  shapes <- ask_workers(reading, shards$live, addressed = TRUE, function(mine) {
    list(
      f = name_of(part_load), opens = TRUE, args = list(read, native_encoding()),
      each = as.list(sources)[mine]
    )
  })
  shards$rows <- vapply(shapes, `[[`, 0, "n")
  shards$live <- which(shards$rows > 0)
  if (length(shards$live) == 0L) abort_argument("sources", "have no rows.")
  shards <- structure(with_shape(shards, shapes[shards$live]), class = "scrn_shards")
  open_shards[[shards$key]] <- shards
  shards
}

# Reading takes far longer than any round of a fit, so by default it gets these seconds.
reading_timeout <- 3600

# The open shards by their keys, since a saved fit must hold no connection.
open_shards <- new.env(parent = emptyenv())

with_shape <- function(shards, shapes) {
  widths <- vapply(shapes, `[[`, 0, "p")
  variables <- lapply(shapes, `[[`, "variables")
  if (all(lengths(variables) > 0L)) {
    shards$variables <- unique(unlist(variables))
    shards$everywhere <- Reduce(intersect, variables)
  }
  if (all(widths >= 0)) {
    named <- vapply(shapes, function(shape) !is.null(shape$names), NA)
    widest <- shapes[[order(-widths, !named)[1L]]]
    if (is.null(widest$names) && any(widths[named] < widest$p)) {
      abort_argument(
        "read", "returned a matrix with column names for one source, and a wider matrix with no ",
        "names for another. Name the columns for all sources, or for none."
      )
    }
    shards[c("ncol", "names")] <- list(as.integer(widest$p), widest$names)
    over_shards(shards, part_widen, shards$ncol, shards$names)
  } else if (is.null(shards$variables)) {
    abort_argument("read", "must return data frames for all sources, or for none.")
  }
  shards
}

source_labels <- function(sources) {
  detail <- names(sources) %||% if (is.character(sources)) sources
  paste0(seq_along(sources), if (!is.null(detail)) paste0(" (", detail, ")"))
}

#' @export
print.scrn_shards <- function(x, ...) {
  cat(
    count_of(sum(x$rows), "row"), " and ", if (is.null(x$variables)) count_of(x$ncol, "column"),
    if (!is.null(x$variables)) count_of(length(x$variables), "variable"), " in ",
    count_of(length(x$rows), "shard"), " on ", count_of(max(x$worker), "worker"), "\n",
    sep = ""
  )
  invisible(x)
}

#' @export
close.scrn_shards <- function(con, ...) {
  rm(list = intersect(con$key, names(open_shards)), envir = open_shards)
  ask_workers(con, seq_along(con$rows), function(mine) list(f = NULL), all = FALSE)
  invisible(NULL)
}

is_shards <- function(x) inherits(x, "scrn_shards")

origin_of <- function(shards) {
  unclass(shards)[names(shards) %in% c("key", "model", "design", "rows", "live", "ncol", "names")]
}
