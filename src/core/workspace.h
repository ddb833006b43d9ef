/* A host within a host: memory that can be given back before the call ends, and random numbers of
 * its own. A detached one lets a whole solver run on another thread. */
#ifndef SCRN_WORKSPACE_H
#define SCRN_WORKSPACE_H

#include <setjmp.h>

#include "host.h"
#include "random.h"

struct workspace {
  host_services host;
  workspace *next, *owner; /* the owner holds the fields below, but for the last */
  random_stream stream;
  jmp_buf *escape; /* where a thread goes when it has to give up */
  size_t refused;  /* the request that failed, or 0 */
  pthread_t main_thread;
  void (*main_poll)(void);
  void *newest; /* the blocks, each of which starts with a pointer to the one before */
};

/* On the main thread. A detached one has one thread, and is for use within workspace_try(). Its
 * poll is the parent's on the main thread, and on a worker gives up once the pool has ended. */
workspace *workspace_new(const host_services *parent, uint64_t seed, bool detached);
/* On the main thread: more memory for the same thread, to be cleared on its own. */
workspace *workspace_scratch(const host_services *parent, workspace *owner);
void workspace_clear(workspace *self);
/* Runs `body` on any thread. False if it was abandoned: because the pool ended, or because memory
 * ran out, which `refused` then says. */
bool workspace_try(workspace *self, void (*body)(void *context), void *context);
/* Clears a host's whole list. */
void workspace_release(workspace *first);

#endif
