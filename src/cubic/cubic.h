/* The cubic subproblem: minimise g's + s'Hs / 2 + sigma |s|^3 / 3, where sigma = 1 / (2 eta). */
#ifndef SCRN_CUBIC_H
#define SCRN_CUBIC_H

#include "cholesky.h"
#include "lanczos.h"
#include "spectral.h"

typedef struct {
  bool exact;      /* solve to rounding; otherwise for a sigma near the one asked for */
  bool global;     /* also look for negative curvature that g does not see */
  bool may_wait;   /* Lanczos may end early, at the matrix's `patience` */
  double residual; /* Lanczos: the bound on |(H + mu I) s + g|, beside |g| or else mu |s| */
  double noise;    /* the relative error of a product, beyond rounding */
  double guess;    /* of the multiplier */
} cubic_accuracy;

typedef struct {
  double slope, curvature; /* g's and s'Hs */
  double norm, multiplier; /* the multiplier is NaN if H was not finite */
  bool accurate;           /* false if Lanczos ran out of steps, from either start */
} cubic_step;

/* Keeps its decomposition or Lanczos basis from one sigma to the next. */
typedef struct {
  const host_services *host;
  int capacity;
  symmetric h; /* these two are in the variables of any preconditioner */
  const double *g;
  const linear_map *preconditioner;
  double patience;
  symmetric_store store;
  double *preconditioned_g;
  bool by_lanczos;
  cholesky factor;
  spectral eigen;
  bool decomposed;
  lanczos basis, eigensolver;
  bool started, eigensolver_begun;
  double start_norm;
  double cleared; /* the eigensolver found no eigenvalue below -cleared */
  bool definite;  /* nor any near zero */
  bool deflating; /* the basis is kept orthogonal to the eigenvector that the eigensolver found */
  double lowest_value, *lowest_vector;
  double *work, *projected;
} cubic_solver;

cubic_solver cubic_new(const host_services *host, int capacity);
/* Sets the problem. `g` and H's data must outlive the solves. Products alone imply Lanczos. */
void cubic_reset(cubic_solver *self, const symmetric *h, const double *g, bool by_lanczos);
cubic_step cubic_solve(cubic_solver *self, double sigma, const cubic_accuracy *accuracy,
                       double *step);

/* The Lanczos solver behind cubic_solve(). */
cubic_step krylov_solve(cubic_solver *self, double sigma, const cubic_accuracy *accuracy,
                        double *step);
/* Looks for an eigenvalue below `threshold`, and returns the lowest value that it finds. Later
 * Lanczos solves use the eigenvector. */
double krylov_lowest(cubic_solver *self, double threshold, double tolerance);
/* The size of H, from one product; NaN if that is not finite. The eigensolver goes on from there.
 */
double krylov_size(cubic_solver *self);
/* The Rayleigh quotient of the last eigensolver's lowest vector, in the variables of `units`. */
double krylov_lowest_in(cubic_solver *self, double lowest, const linear_map *units);

#endif
