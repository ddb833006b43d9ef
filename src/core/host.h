/* What the core needs from the program that embeds it. */
#ifndef SCRN_HOST_H
#define SCRN_HOST_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../simd/kernels.h"
#include "pool.h"

typedef struct workspace workspace;

typedef struct {
  pool *workers;    /* started when first needed */
  double shareable; /* the work so far that they could have shared */
} crew;

/* `allocate`, `refuse` and `poll` may jump out of the core, as may any oracle. The host owns all
 * memory and releases it when the call ends, so the core frees nothing. Only the main thread calls
 * these; other threads get a host of their own from workspace.h. */
typedef struct {
  void *arena;
  void *(*allocate)(void *arena, size_t bytes); /* zeroed */
  void (*refuse)(size_t bytes);                 /* reports that there is no such memory */
  void (*poll)(void);
  uint64_t (*seed)(void *arena);
  double (*wall_seconds)(void);
  double (*cpu_seconds)(void);
  const kernel_set *kernels;
  int wanted_threads;                /* 0 for the default */
  int (*usable_threads)(int wanted); /* dearer than a small sum, so asked only for a large one */
  crew *crew;                        /* the host ends its workers */
  workspace **workspaces;            /* the host releases them */
  pthread_mutex_t *lapack_lock;      /* NULL unless other threads may want LAPACK */
  bool fast_blas;                    /* whether the BLAS beats `kernels` at large Gram products */
} host_services;

/* Zeroed memory, aligned to a cache line. */
void *host_zeroed(const host_services *host, size_t count, size_t size);
double *host_doubles(const host_services *host, size_t count);
int *host_ints(const host_services *host, size_t count);
static inline int host_threads(const host_services *host) {
  return host->usable_threads(host->wanted_threads);
}

/* Runs up to POOL_MOST_TASKS tasks, on threads if their `work` in multiply-adds is worth it. */
void host_share(const host_services *host, double work, int count, pool_task task,
                const void *context);
/* The same for long ones, on threads if there are any; see pool_run_watched(). */
void host_share_watched(const host_services *host, int count, pool_task task,
                        void (*watch)(const void *context), const void *context);

/* Around a call of LAPACK, since not every build of it can serve two threads. */
void host_lock(const host_services *host);
void host_unlock(const host_services *host);

/* The start of share `index` of `count` equal shares of n. */
static inline int share_start(int n, int count, int index) {
  return (int)((int64_t)n * index / count);
}

#endif
