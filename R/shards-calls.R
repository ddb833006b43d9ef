# One round of calls to the workers. A round that fails cannot say which worker it lost, and leaves
# the others' replies unread, so each is then asked in turn.

over_shards <- function(shards, f, ..., add = FALSE) {
  request <- list(f = name_of(f), args = list(...), add = add)
  ask_workers(shards, shards$live, function(mine) request)
}

# A function of a part travels as its name, which is far shorter than its code.
name_of <- function(f) {
  package <- topenv()
  for (name in loaded$part_functions) {
    if (is_same_function(package[[name]], f)) {
      return(name)
    }
  }
}

# The results for the `wanted` shards in order, or with `add` one sum from each worker. A request
# that is not `addressed` goes to every node, and is repeated for the shards that it did not reach.
# With `all`, a shard that nobody holds is an error.
ask_workers <- function(shards, wanted, make_request, addressed = is_addressable(shards$cluster),
                        all = TRUE) {
  replies <- list()
  for (attempt in seq_len(if (addressed) 1L else most_attempts)) {
    groups <- by_node(shards, wanted, addressed)
    make_call <- function(mine, id) call("worker_run", shards$key, mine, make_request(mine), id)
    replies <- c(replies, unname(call_workers(shards, groups, make_call, topenv())))
    wanted <- setdiff(wanted, field_of(replies, "shards"))
    if (length(wanted) == 0L) break
  }
  if (all && length(wanted) > 0L) {
    failure <- list(failure = "it was closed, or belongs to another cluster")
    check_reply(shards, failure, wanted[1L], shards$worker[wanted[1L]])
  }
  results <- do.call(c, lapply(replies, `[[`, "results"))
  firsts <- lapply(replies, function(reply) reply$shards[seq_along(reply$results)])
  results[order(as.integer(unlist(firsts)))]
}

# A socket leads to one process. mirai's nodes do not: any free process takes a call, and now and
# then one takes two.
is_addressable <- function(cluster) !is.null(socket_of(cluster[[1L]]))

# A round misses a process about once in thousands, so this many miss only one that has gone.
most_attempts <- 10L

# The shards to ask each node for: its own, or all of them.
by_node <- function(shards, wanted, addressed) {
  if (addressed) {
    return(split(wanted, shards$worker[wanted]))
  }
  lapply(setNames(nm = seq_along(shards$cluster)), function(node) wanted)
}

# make_call(group, the round's tag) is evaluated in `env` on each node, and gives a list.
call_workers <- function(shards, groups, make_call, env) {
  nodes <- some_nodes(shards$cluster, as.integer(names(groups)))
  for (i in which(!vapply(nodes, is_connected, NA))) {
    check_reply(shards, list(lost = "it was stopped"), groups[[i]], names(groups)[i])
  }
  # The tag tells this round's replies from any that were left unread.
  tag <- NULL
  one_round <- function() {
    tag <<- basename(tempfile(""))
    calls <- lapply(groups, function(mine) call("c", make_call(mine, tag), tag = tag))
    exchange(nodes, calls, env, shards$timeout)
  }
  is_fresh <- function(reply) is.list(reply) && identical(reply[["tag"]], tag)
  replies <- one_round()
  if (!inherits(replies, "failed_round") && !all(vapply(replies, is_fresh, NA))) {
    for (i in seq_along(nodes)) bring_into_step(some_nodes(nodes, i), shards$timeout)
    replies <- one_round()
  }
  relay_warnings(shards, Filter(is_fresh, replies))
  for (i in seq_along(replies)) check_reply(shards, replies[[i]], groups[[i]], names(groups)[i])
  if (!all(vapply(replies, is_fresh, NA))) {
    cause <- attr(replies, "cause") %||% "their answers belong to an earlier call"
    abort_failed_round(shards, cause)
  }
  replies
}

# Where any process may take a call, only asking for each shard shows that one has gone.
abort_failed_round <- function(shards, cause) {
  if (!is_addressable(shards$cluster) && is.null(shards$is_searching)) {
    shards$is_searching <- TRUE
    request <- list(f = name_of(part_number))
    held <- unless_failed(ask_workers(shards, shards$live, function(mine) request, all = FALSE))
    lost <- setdiff(shards$live, unlist(held))
    if (length(lost) > 0L) {
      check_reply(shards, list(lost = "it can no longer be reached"), lost, shards$worker[lost[1L]])
    }
  }
  abort("worker", "A call to the workers failed: ", cause,
    fields = list(start = shards$progress$start)
  )
}

part_number <- function(part) part$number

check_reply <- function(shards, reply, mine, worker) {
  if (is.null(reply$lost) && is.null(reply$failure)) {
    return(invisible())
  }
  shard <- reply$shard %||% mine
  start <- shards$progress$start
  abort(
    "worker", "Worker ", worker, if (is.null(reply$lost)) " failed on " else " was lost, with ",
    name_shards(shards, shard), ": ", reply$lost %||% reply$failure,
    if (!is.null(start)) "\nTo resume, pass this error's `start` to the fit.",
    fields = list(shard = shard, start = start)
  )
}

load_package_on_workers <- function(shards) {
  # A worker on this machine may not have this process's library on its path.
  load <- bquote(tryCatch(error = function(e) list(failure = conditionMessage(e)), {
    library <- .(dirname(getNamespaceInfo(topenv(), "path")))
    found <- getNamespaceVersion(loadNamespace("scrn", lib.loc = c(library, .libPaths())))
    if (found != .(getNamespaceVersion(topenv()))) stop("it has another version of scrn")
    list(process = paste(Sys.info()[["nodename"]], Sys.getpid()))
  }))
  addressed <- is_addressable(shards$cluster)
  groups <- by_node(shards, shards$live, addressed)
  reached <- NULL
  for (attempt in seq_len(if (addressed) 1L else most_attempts)) {
    replies <- call_workers(shards, groups, function(...) load, new.env(parent = baseenv()))
    reached <- union(reached, vapply(replies, `[[`, "", "process"))
    if (length(reached) >= length(groups)) break
  }
}
