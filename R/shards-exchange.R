# Messages to a cluster's nodes and back, with time limits, and a connection that stays in step.

# Not every kind of cluster stays one when it is subset.
some_nodes <- function(cluster, which) {
  kept <- attributes(cluster)
  `attributes<-`(.subset(cluster, which), kept[names(kept) != "names"])
}

exchange <- function(nodes, calls, env, timeout) {
  before <- lapply(nodes, set_timeout, timeout)
  finished <- FALSE
  on.exit({
    if (!finished) for (i in seq_along(nodes)) bring_into_step(some_nodes(nodes, i), least_wait)
    Map(set_timeout, nodes, before)
  })
  started <- elapsed()
  is_interrupted <- FALSE
  has_interrupted <- function() is_interrupted
  replies <- after_the_round(
    unless_failed(send_and_receive(nodes, calls, env, timeout, has_interrupted), identity),
    interrupted = function() is_interrupted <<- TRUE,
    done = function() {
      if (is_interrupted) settle_after_interrupt(nodes, timeout)
      finished <<- TRUE
    }
  )
  if (!inherits(replies, "error")) {
    return(replies)
  }
  found <- lapply(seq_along(nodes), function(i) {
    asked <- elapsed()
    wait <- max(timeout - (asked - started), least_wait)
    if (!bring_into_step(some_nodes(nodes, i), wait)) {
      silent <- elapsed() - asked >= wait / 2
      late <- paste("no answer within", count_of(timeout, "second"))
      list(lost = if (silent) late else "it can no longer be reached")
    }
  })
  structure(found, class = "failed_round", cause = conditionMessage(replies))
}

# As parallel::clusterApply(nodes, calls, eval, env). A terminal's interrupt reaches the workers
# too, and one may then drop its call in silence. So on sockets we speak parallel's protocol
# ourselves, and stop waiting once the user `has_interrupted()`.
send_and_receive <- function(nodes, calls, env, timeout, has_interrupted) {
  sockets <- lapply(nodes, socket_of)
  if (is.null(sockets[[1L]])) {
    return(parallel::clusterApply(nodes, calls, eval, env))
  }
  for (i in seq_along(sockets)) {
    work <- list(fun = eval, args = list(calls[[i]], env), return = TRUE, tag = NULL)
    message <- list(type = "EXEC", data = work, tag = NULL)
    writeBin(serialize(message, NULL, xdr = FALSE), sockets[[i]])
  }
  lapply(sockets, function(socket) {
    deadline <- elapsed() + timeout
    while (!socketSelect(list(socket), timeout = glance_seconds)) {
      if (has_interrupted() || elapsed() > deadline) stop("no answer came")
    }
    value <- unserialize(socket)$value
    if (inherits(value, "try-error")) stop(value) else value
  })
}

# How often a wait looks for an interrupt, and how long the workers get to see their own.
glance_seconds <- 0.05

# Waits for any that are still at work.
settle_after_interrupt <- function(nodes, timeout) {
  if (!is.null(socket_of(nodes[[1L]]))) {
    Sys.sleep(glance_seconds)
    for (i in seq_along(nodes)) bring_into_step(some_nodes(nodes, i), timeout)
  }
}

# The seconds that a worker with nothing to do gets for an answer.
least_wait <- 2

# Stopping in the middle of a message would spoil the connection for good, so the first interrupt
# waits for the end of the round.
after_the_round <- function(code, interrupted, done) {
  pending <- NULL
  result <- withCallingHandlers(code, interrupt = function(interrupt) {
    if (is.null(pending)) {
      pending <<- interrupt
      interrupted()
      tryInvokeRestart("resume")
    }
  })
  done()
  if (!is.null(pending)) {
    signalCondition(pending)
    invokeRestart("abort")
  }
  result
}

socket_of <- function(node) if (is.list(node) && inherits(node[["con"]], "sockconn")) node[["con"]]

# R gives the number of a closed connection to the next one that is opened.
is_connected <- function(node) {
  socket <- socket_of(node)
  now <- if (!is.null(socket)) unless_failed(getConnection(socket))
  identical(attr(now, "conn_id"), attr(socket, "conn_id"))
}

# Returns the timeout that there was.
set_timeout <- function(node, seconds) {
  socket <- socket_of(node)
  if (!is.null(socket) && !is.null(seconds)) {
    unless_failed(socketTimeout(socket, min(ceiling(seconds), 2e9)))
  }
}

# A socket that gives more replies than this to earlier calls will never be in step.
most_stale_replies <- 100L

# Whether a cluster of one node answers, once any replies to earlier calls are read.
bring_into_step <- function(alone, wait) {
  token <- basename(tempfile(""))
  node <- alone[[1L]]
  before <- set_timeout(node, wait)
  on.exit(set_timeout(node, before))
  unless_failed(otherwise = function(e) FALSE, {
    reply <- parallel::clusterCall(alone, identity, token)[[1L]]
    for (stale in seq_len(most_stale_replies)) {
      if (identical(reply, token)) break
      reply <- unserialize(socket_of(node))$value
    }
    identical(reply, token)
  })
}
