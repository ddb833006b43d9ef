/* The smallest eigenvalue of a symmetric matrix. */
#ifndef SCRN_LOWEST_H
#define SCRN_LOWEST_H

#include "cholesky.h"
#include "lanczos.h"
#include "spectral.h"

enum { MOST_EIGENVALUE_STEPS = 1000 };

typedef struct {
  double threshold; /* stop once no eigenvalue is likely to lie below this; NaN for never */
  double tolerance; /* stop once the residual is this small beside the eigenvalue */
  int most_steps;
  bool begun; /* whether the process has taken its first step from the random start */
} lowest_request;

/* By Lanczos from a random start, so never below the true value. Writes the unit Ritz vector if
 * `vector` is not NULL and the value lies below the threshold. NaN if a product is not finite. */
double lowest_by_products(lanczos *process, const symmetric *h, const lowest_request *request,
                          double *vector);

/* Of a stored matrix. A positive definite one keeps its relative accuracy however it is scaled. */
double lowest_of_matrix(const symmetric *h, cholesky *factor, lanczos *process, spectral *eigen);

#endif
