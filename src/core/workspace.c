#include "workspace.h"

#include <stdlib.h>

enum { HEADER = 16 };

static void *allocate(void *context, size_t bytes) {
  workspace *self = context;
  void **block = calloc(1, HEADER + bytes);
  if (!block && self->owner->escape) {
    self->owner->refused = bytes;
    longjmp(*self->owner->escape, 1);
  }
  if (!block) {
    self->host.refuse(bytes);
    return NULL;
  }
  *block = self->newest;
  self->newest = block;
  return (char *)block + HEADER;
}

static uint64_t draw_seed(void *context) {
  return random_bits(&((workspace *)context)->owner->stream);
}

/* Whose workspace_try() this thread is in, since a poll has no argument to say so. */
static _Thread_local workspace *trying;

static void poll_detached(void) {
  workspace *self = trying;
  if (pthread_equal(pthread_self(), self->main_thread)) {
    self->main_poll();
    trying = self; /* the host may have run other work */
  } else if (pool_has_ended(self->host.crew->workers)) {
    longjmp(*self->escape, 1);
  }
}

static workspace *enlist(const host_services *parent, const host_services *model) {
  workspace *self = host_zeroed(parent, 1, sizeof(workspace));
  *self = (workspace){.host = *model, .next = *parent->workspaces, .owner = self};
  self->host.arena = self;
  self->host.allocate = allocate;
  self->host.seed = draw_seed;
  *parent->workspaces = self;
  return self;
}

workspace *workspace_new(const host_services *parent, uint64_t seed, bool detached) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  workspace *self = enlist(parent, parent);
  self->stream.state = seed;
  if (detached) {
    self->main_thread = pthread_self();
    self->main_poll = parent->poll;
    self->host.poll = poll_detached;
    self->host.wanted_threads = 1;
    self->host.fast_blas = false;
    self->host.lapack_lock = &lock;
  }
  return self;
}

workspace *workspace_scratch(const host_services *parent, workspace *owner) {
  workspace *self = enlist(parent, &owner->host);
  self->owner = owner;
  return self;
}

void workspace_clear(workspace *self) {
  while (self->newest) {
    void **done = self->newest;
    self->newest = *done;
    free(done);
  }
}

bool workspace_try(workspace *self, void (*body)(void *context), void *context) {
  jmp_buf escape;
  self->escape = &escape;
  trying = self;
  if (setjmp(escape) != 0) {
    self->escape = NULL;
    return false;
  }
  body(context);
  self->escape = NULL;
  return true;
}

void workspace_release(workspace *first) {
  for (; first; first = first->next)
    workspace_clear(first);
}
