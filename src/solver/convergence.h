/* When to test for convergence, the tests, and the signs that a run has stalled or diverged. */
#ifndef SCRN_CONVERGENCE_H
#define SCRN_CONVERGENCE_H

#include "newton_test.h"

/* A gain of less than this many idle gains is a crawl. */
static const double CRAWL = 1e3;

typedef struct {
  double test_below;     /* the scaled gradient at which another test is worth its cost */
  double least_gradient; /* since the last visible progress */
  double restart_value, largest_gradient; /* the second is for inexact gradients */
  int idle;                               /* iterations without progress */
  bool settling; /* the tests have held once, with their allowance for rounding */
} convergence;

convergence convergence_new(void);
/* The tests need the exact Hessian, so they wait until they are likely to pass. */
bool convergence_is_due(run *self);
/* The parts of that which a source of Hessians may ask for. */
bool convergence_may_test(const run *self);
bool convergence_seems_near(const run *self);
/* Whether a step too short to matter calls for the tests, and how strictly. */
bool convergence_wants_test(const run *self, strictness *level);
/* CONVERGED if the tests hold, and otherwise RUNNING, FOUND_LOWER or NOT_FINITE. */
solver_status convergence_test(run *self, strictness level);
/* Whether a pass with the allowance for rounding is to be believed. */
bool convergence_has_settled(run *self);

/* After an adaptive step. */
void convergence_note_progress(run *self);
bool convergence_has_stalled(const run *self);
bool convergence_is_unbounded(const run *self, bool stalled);

#endif
