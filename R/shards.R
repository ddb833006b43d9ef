#' Fit data that are spread over a cluster
#'
#' `scrn_shards()` lets you fit a model without gathering all its rows in one R process. Each worker
#' of a `parallel` cluster reads some of the `sources` and keeps those rows. The rows from one
#' source are called a shard.
#'
#' Use the result in place of the data:
#' * If the shards are data frames, pass it as `data` to [scrn_glm()], [scrn_path()] or [scrn_cv()],
#'   with a formula.
#' * If the shards are matrices, pass it as `x` to those functions or to [scrn_fit()].
#' * Pass either kind as `newdata` to `predict()`.
#'
#' The sources are assigned to the workers in turn. Each worker must be able to read its own
#' sources, and must have scrn installed. It uses one thread unless you set `threads` in
#' [scrn_control()].
#'
#' Shards may differ in size and in the classes and levels that they hold, and may be empty. Named
#' columns are matched by name. A matrix that has no column names and fewer columns than the others
#' is padded with zeros on the right.
#'
#' @section After the cluster has stopped:
#' You can still use the fit. It keeps what its standard errors need, unless it has more than 2,000
#' columns and the solver formed no \eqn{p \times p} matrix. `anova()` of a single fit, and
#' `predict()` without `newdata`, work only while the shards are open.
#'
#' @section Interrupts and failures:
#' An interrupt takes effect once the workers have answered the current request, so the cluster
#' stays usable. A second interrupt does not wait for them.
#'
#' If a worker dies, fails or does not answer in time, you get an error of class
#' `scrn_error_worker`. Its field `shard` has the positions of the sources concerned, and its field
#' `start` has the last iterate. To resume, make the shards again on a new cluster, and pass that
#' `start` to the fit.
#'
#' Each warning from the workers is shown once, with the names of the shards and the class
#' `scrn_warning_worker`.
#'
#' @section What the workers send back:
#' The workers return only sums and the levels of factors, with three exceptions:
#' * To check a formula, each shard sends 50 rows, its rows with extreme values, and one row for
#'   each factor level that a term computes.
#' * The robust family computes its starting values from a sample of about 2,000 rows.
#' * [na.exclude()] needs the positions of the rows that it drops.
#'
#' @section Shards of data frames:
#' The fit equals the fit to [rbind()] of the shards. If that is not possible, you get an error that
#' gives the cause.
#'
#' Terms must be computed row by row. A term, `subset`, `weights`, `offset` or `na.action` that
#' depends on other rows is an error. So replace `poly(x, 2)` by raw powers, give `scale(x)` its
#' centre and scale, and give `ns(x, 3)` all its knots. `subset` must be a logical condition. Any
#' vector with a value for each row must be a column of the shards.
#'
#' To fix the reference level of a factor, set its levels in `read`.
#'
#' @section Columns whose types differ between shards:
#' Each column that the model uses is given one type in all the shards:
#' * Logical, integer and double columns take the widest of their types.
#' * Durations take the units of the first shard, and times take its time zone.
#' * The first shard decides between character and factor. A factor's levels come in the order in
#'   which the shards list them.
#' * Columns of different classes are an error, and so is an ordered factor whose order `rbind()`
#'   would change.
#'
#' The shards keep four things that `rbind()` would lose:
#' * The columns of a matrix are matched by name.
#' * A column of dates, times, durations or matrices keeps its class even if it is all missing in
#'   the first shard.
#' * A factor keeps its contrasts if they are the same in every shard.
#' * If one shard has read text such as `"F"` or `"01"` as a logical value or a number, the spelling
#'   is restored from the other shards, with a warning.
#'
#' A worker in the C locale assumes that text is in the encoding of the main R session.
#'
#' @param timeout Positive number: the seconds that a socket worker may take to answer. It takes
#'   about two more seconds to find which worker did not answer. If you do not give `timeout`, the
#'   workers are allowed an hour to read their sources.
#' @param cluster A cluster from [parallel::makeCluster()], parallelly or mirai. For a socket
#'   cluster, first set `options(socketOptions = "no-delay")` in the main session and on the
#'   workers, as in the example. Otherwise the network can delay each request by 40 ms.
#' @param sources Vector or list with an element for each shard, such as the path of a file.
#' @param read Function that a worker calls on one source. It returns a data frame, or a list of `x`
#'   and `y` as for [scrn_fit()], optionally with `weights` and `offset`. It may return `NULL` if
#'   the source has no rows.
#' @return A list of class `scrn_shards`. It has the number of `rows` in each shard, and their
#'   common `ncol` for matrices or their `variables` for data frames. Call [close()] on it to free
#'   the workers' memory; the cluster keeps running.
#' @examples
#' \donttest{
#' old <- options(socketOptions = "no-delay")
#' no_delay <- c("-e", shQuote("options(socketOptions='no-delay')"))
#' cluster <- parallel::makeCluster(2, rscript_args = no_delay)
#' # Here each source is a level of education. More often it is a file, and `read` is read.csv.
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
