/* An objective whose gradient is only an estimate, with an error of at most delta: the paper's
 * Assumption 1(c). */
#ifndef SCRN_STOCHASTIC_H
#define SCRN_STOCHASTIC_H

#include "../solver/solver.h"

typedef struct {
  /* The mean of so many fresh samples of the Hessian, which leaves M as it is. NULL if the oracle
   * has the exact Hessian. */
  bool (*average)(void *context, const iterate *at, int count, hessian *out);
  const double *parscale; /* or NULL */
  bool adapts_delta;      /* whether the settings' delta is only the first */
} estimates_spec;

/* In the order of `certificate_outcomes` in R/closure-result.R. */
typedef enum { UNTESTED, CERTIFIED, REFUTED, UNDECIDED } certificate_outcome;

/* What the last test by samples found. */
typedef struct {
  certificate_outcome outcome;
  double lowest, bound; /* the smallest eigenvalue, and a lower confidence limit for it */
  double samples;
  double gtol; /* that the run used; NaN for the default test */
} certificate;

/* For one run, which writes to `found`. */
const safeguards *safeguards_for_estimates(const host_services *host, const estimates_spec *spec,
                                           certificate *found);

#endif
