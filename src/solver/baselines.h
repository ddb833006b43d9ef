/* One iteration of each method that the paper compares its own with. */
#ifndef SCRN_BASELINES_H
#define SCRN_BASELINES_H

#include "point.h"

enum { SPARSA_MEMORY = 6 };

typedef struct {
  double *gradient_estimate, *transported, *sample; /* SCRN-M */
  double recent[SPARSA_MEMORY], curvature;          /* SpaRSA */
} baseline;

/* As Cartis, Gould and Toint (2011, part I, section 7) publish it. Unlike METHOD_ARC it rescales
 * nothing, and a rejected step is an iteration that stays where it was. */
solver_status baseline_a_crn(run *self);
/* Chayti, Doikov and Jaggi's method: Algorithm 1 with momentum on a sampled gradient too. */
solver_status baseline_scrn_m(run *self);
/* With no nonsmooth term but the bounds. */
solver_status baseline_sparsa(run *self);

#endif
