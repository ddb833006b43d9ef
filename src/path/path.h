/* A model's solutions along a sequence of lambdas, each from the last. */
#ifndef SCRN_PATH_H
#define SCRN_PATH_H

#include <stdatomic.h>

#include "../proximal/proximal_newton.h"

/* Vectors have p + 1 entries, in the coordinates that suit no penalty. */
typedef struct {
  model_spec spec; /* with the penalty's weights for a lambda of 1 */
  solver_settings settings;
  const double *start, *lambda;
  int count;
  double stiffness; /* how much a smooth penalty counts in the scaling; see model_scaling() in R */
  bool has_shrinkage_region; /* see jumps.h */
  bool extrapolates; /* whether solutions are continuous in lambda, and any start is valid */
  int stages; /* how often a shrinkage region is halved in one more fit, at `staged_lambda`; or 0 */
  double staged_lambda;
  /* A fit is saturated with a mean loss below `least_loss`, if it has selected more than
   * `most_earned` columns: fewer do not get there by chance. A path that `may_end` does so there,
   * or with more than `most_selected`; and keeps that fit if it `keeps_last`. NaN is no limit. */
  double least_loss, most_earned, most_selected;
  bool may_end, keeps_last;
} path_problem;

typedef struct {
  double value, loss, status, iterations;
} path_row;

/* The entries of a point that are not zero. */
typedef struct {
  int count;
  int *index;
  double *x;
} path_point;

typedef enum { PATH_RUNNING, PATH_WHOLE, PATH_SATURATED, PATH_FULL, PATH_BAD_START } path_ending;

typedef struct {
  path_problem problem;
  workspace *memory, *scratch, *results;
  source_cache source;
  proximal_solver proximal;
  double deadline;
  atomic_int done;
  path_ending ending;
  bool may_jump, has_jumped; /* the second is at this lambda */
  int failed_column;         /* of the last jump that was tried in vain */
  double retry_below;
  double *spare; /* room for two points */
  path_point *points;
  path_row *rows;
} path;

/* Told on the main thread, a few times a second, how many fits are done. It may jump out. */
typedef struct {
  void (*report)(void *context, int done);
  void *context;
} path_progress;

/* On the main thread. The source's memory is `memory`. */
path *path_new(const host_services *host, const path_problem *problem, workspace *memory,
               const row_source *source);
/* Runs them all to their ends; side by side if their memory is `detached`. */
void paths_run(const host_services *host, int count, path *const *paths, bool detached,
               path_progress progress);

#endif
