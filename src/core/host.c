#include "host.h"

enum { CACHE_LINE = 64 };

/* Multiply-adds that take as long as starting a thread and warming its cache, and as handing it
 * work. */
static const double WORTH_STARTING = 2e6, WORTH_WAKING = 1e5;

void *host_zeroed(const host_services *host, size_t count, size_t size) {
  /* An overflowing request becomes one that the host must refuse. */
  const size_t bytes = count > SIZE_MAX / 4 / size ? SIZE_MAX / 4 : count * size;
  char *block = host->allocate(host->arena, bytes + CACHE_LINE);
  return block + (CACHE_LINE - (uintptr_t)block % CACHE_LINE);
}

double *host_doubles(const host_services *host, size_t count) {
  return host_zeroed(host, count, sizeof(double));
}

int *host_ints(const host_services *host, size_t count) {
  return host_zeroed(host, count, sizeof(int));
}

/* NULL where they would not pay. Nobody knows how much work is to come, so they start once they
 * would have paid for that so far. */
static pool *workers_for(const host_services *host, double work, int count) {
  if (host->wanted_threads == 1 || count < 2 || work < WORTH_WAKING)
    return NULL;
  crew *team = host->crew;
  team->shareable += work;
  const int threads = team->workers || team->shareable < WORTH_STARTING ? 0 : host_threads(host);
  if (threads > 1)
    team->workers = pool_start(threads);
  return team->workers;
}

void host_share(const host_services *host, double work, int count, pool_task task,
                const void *context) {
  pool_run(workers_for(host, work, count), count, task, context);
}

void host_share_watched(const host_services *host, int count, pool_task task,
                        void (*watch)(const void *context), const void *context) {
  pool_run_watched(workers_for(host, WORTH_STARTING, count), count, task, watch, context);
}

void host_lock(const host_services *host) {
  if (host->lapack_lock)
    pthread_mutex_lock(host->lapack_lock);
}

void host_unlock(const host_services *host) {
  if (host->lapack_lock)
    pthread_mutex_unlock(host->lapack_lock);
}
