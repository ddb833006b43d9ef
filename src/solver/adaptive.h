/* The adaptive method: propose a step, judge it, adapt sigma, and test for convergence. */
#ifndef SCRN_ADAPTIVE_H
#define SCRN_ADAPTIVE_H

#include "subproblem.h"

/* A step that gains less than this share of what its model predicts is rejected. */
static const double ACCEPTABLE = 0.1;
/* A gain of this many times the noise has a ratio that can be believed. */
static const double CLEAR_GAIN = 100;

typedef struct {
  double sigma;          /* 1 / (2 eta); NaN to choose afresh */
  double first_sigma;    /* of this iteration */
  double damping;        /* the share of the Hessian's damping to use */
  double forecast_error; /* of the last gradient beyond its noise, where gradients are inexact */
  int rejected;          /* trial points, in this iteration */
} step_control;

/* A step, and the objective at its end. */
typedef struct {
  step_model model;
  double value;
} trial;

solver_status adaptive_iterate(run *self);

/* For the safeguards. The first two solve the subproblem again: at the present sigma, and at one
 * that should give this fraction of the step. They return false if the Hessian was not finite. */
bool adaptive_solve(run *self);
bool adaptive_shorten(run *self, double fraction);
/* A sigma under which the step is a modest share of the parameters' size. */
double adaptive_first_sigma(run *self);
/* The actual decrease over the predicted one; NaN if the value is not finite. */
double adaptive_ratio(const run *self, const trial *judged);
/* Forgets sigma and the norm, and lets the tests be tried at once. */
void adaptive_restart(run *self);

#endif
