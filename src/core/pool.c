#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_getaffinity() */
#endif
#include "pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

/* Looks for work, or for its end, so often before sleeping: for about the time that waking takes.
 */
enum { SPINS = 2000 };

enum { MICROSECONDS_BETWEEN_WATCHES = 50000 };

struct pool {
  _Atomic uint64_t unclaimed; /* a bit for each task */
  atomic_int unfinished, count, serving, seats;
  atomic_bool ended;
  pool_task task; /* read only by a thread that has claimed one */
  const void *context;
  int threads;
  bool caller_has_task; /* which it still has if it jumped out */
  pthread_mutex_t lock;
  pthread_cond_t work, done;
  pthread_t workers[POOL_MOST_TASKS];
  int started;
  pid_t process; /* a fork has the pool, but not its threads */
  pool *next_retired;
};

/* Pools that have ended, whose threads may not have. On a busy machine, waiting for them at once
 * would take as long as a fit. Only the thread that starts pools touches this. */
static pool *retired;

static void relax(void) {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("isb");
#endif
}

static void wake(pool *self, pthread_cond_t *sleepers) {
  pthread_mutex_lock(&self->lock);
  pthread_cond_broadcast(sleepers);
  pthread_mutex_unlock(&self->lock);
}

/* Each thread starts at its own share of the tasks, whose data are likely to be in its cache, and
 * then takes the others' from the end. */
static void take_tasks(pool *self, int seat) {
  for (uint64_t left = self->unclaimed; left != 0; left = self->unclaimed) {
    const int first = self->count * seat / self->threads,
              end = self->count * (seat + 1) / self->threads;
    int index = left >> first ? first + __builtin_ctzll(left >> first) : end;
    if (index >= end)
      index = POOL_MOST_TASKS - 1 - __builtin_clzll(left);
    const uint64_t bit = UINT64_C(1) << index;
    if (!(atomic_fetch_and(&self->unclaimed, ~bit) & bit))
      continue;
    if (seat == 0)
      self->caller_has_task = true;
    self->task(self->context, index);
    if (seat == 0)
      self->caller_has_task = false;
    if (--self->unfinished == 0 && seat > 0)
      wake(self, &self->done);
  }
}

static bool has_news(const pool *self) {
  return self->unclaimed != 0 || self->ended;
}

static bool is_done(const pool *self) {
  return self->unfinished == 0;
}

static void await(pool *self, bool (*holds)(const pool *), pthread_cond_t *signal) {
  for (int spin = 0; spin < SPINS; spin++) {
    if (holds(self))
      return;
    relax();
  }
  pthread_mutex_lock(&self->lock);
  while (!holds(self))
    pthread_cond_wait(signal, &self->lock);
  pthread_mutex_unlock(&self->lock);
}

/* Frees those whose threads are on their way out, or with `wait` all of them. */
static void clear_retired(bool wait) {
  for (pool **link = &retired; *link;) {
    pool *self = *link;
    const bool is_own = self->process == getpid();
    if (is_own && !wait && self->serving > 0) {
      link = &self->next_retired;
      continue;
    }
    *link = self->next_retired;
    for (int k = 0; is_own && k < self->started; k++)
      pthread_join(self->workers[k], NULL);
    if (is_own) {
      pthread_mutex_destroy(&self->lock);
      pthread_cond_destroy(&self->work);
      pthread_cond_destroy(&self->done);
    }
    free(self);
  }
}

static void *serve(void *argument) {
  pool *self = argument;
  const int seat = ++self->seats;
  while (!self->ended) {
    take_tasks(self, seat);
    await(self, has_news, &self->work);
  }
  self->serving--;
  return NULL;
}

static void add_worker(pool *self) {
  self->serving++;
  if (pthread_create(self->workers + self->started, NULL, serve, self) == 0)
    self->started++;
  else
    self->serving--;
}

pool *pool_start(int threads) {
  clear_retired(false);
  pool *self = calloc(1, sizeof(pool));
  if (!self)
    return NULL;
  self->threads = threads;
  self->process = getpid();
  pthread_mutex_init(&self->lock, NULL);
  pthread_cond_init(&self->work, NULL);
  pthread_cond_init(&self->done, NULL);
#ifndef _WIN32 /* R's handlers must run on its own thread, so workers inherit a mask of all        \
                  signals. */
  sigset_t all, kept;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &kept);
#endif
  for (int seat = 1; seat < threads; seat++)
    add_worker(self);
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &kept, NULL);
#endif
  return self;
}

static void deal(pool *self, int count, pool_task task, const void *context) {
  self->task = task;
  self->context = context;
  self->count = self->unfinished = count;
  self->unclaimed = UINT64_MAX >> (POOL_MOST_TASKS - count);
  wake(self, &self->work);
  take_tasks(self, 0);
}

void pool_run(pool *self, int count, pool_task task, const void *context) {
  if (!self || count < 2) {
    for (int index = 0; index < count; index++)
      task(context, index);
    return;
  }
  deal(self, count, task, context);
  await(self, is_done, &self->done);
}

static bool is_done_soon(pool *self) {
  struct timeval now;
  gettimeofday(&now, NULL);
  const long microseconds = now.tv_usec + MICROSECONDS_BETWEEN_WATCHES;
  const struct timespec until = {now.tv_sec + microseconds / 1000000,
                                 microseconds % 1000000 * 1000};
  pthread_mutex_lock(&self->lock);
  if (!is_done(self))
    pthread_cond_timedwait(&self->done, &self->lock, &until);
  pthread_mutex_unlock(&self->lock);
  return is_done(self);
}

void pool_run_watched(pool *self, int count, pool_task task, void (*watch)(const void *context),
                      const void *context) {
  if (!self || count < 2) {
    pool_run(NULL, count, task, context);
    return;
  }
  deal(self, count, task, context);
  while (!is_done_soon(self))
    watch(context);
}

void pool_end(pool *self) {
  if (!self)
    return;
  const int dropped = __builtin_popcountll(atomic_exchange(&self->unclaimed, 0));
  self->unfinished -= dropped + self->caller_has_task;
  self->ended = true;
  wake(self, &self->work);
  await(self, is_done, &self->done);
  self->next_retired = retired;
  retired = self;
}

bool pool_has_ended(const pool *self) {
  return self->ended;
}

void pool_await_exits(void) {
  clear_retired(true);
}

int pool_processors(void) {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return CPU_COUNT(&allowed);
#endif
#ifdef _WIN32
  return pthread_num_processors_np();
#else
  return (int)sysconf(_SC_NPROCESSORS_ONLN);
#endif
}
