/* The state that the parts of a run on estimates share. */
#ifndef SCRN_ESTIMATES_H
#define SCRN_ESTIMATES_H

#include "../solver/run.h"
#include "stochastic.h"

typedef struct {
  estimates_spec spec;
  certificate *found;
  int wait_until; /* the iteration from which another test by samples is worth its cost */
} estimates;

static inline estimates *estimates_of(const run *self) {
  return self->guards->context;
}

/* inexact.c: one iteration of the adaptive method. */
solver_status inexact_iterate(run *self);
/* certificate.c: the tests, with that of the curvature made on samples. */
newton_answer certificate_check(run *self, newton_question question);

#endif
