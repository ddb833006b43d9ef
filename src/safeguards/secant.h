/* The Hessian carried from one point to the next by BFGS updates: as a matrix from an exact one, or
 * in limited memory from the norm. */
#ifndef SCRN_SECANT_H
#define SCRN_SECANT_H

#include "../cubic/cholesky.h"
#include "../cubic/spectral.h"
#include "../solver/point.h"

typedef struct {
  const point *at;
  bool dense, repaired;
  double *matrix;
  cholesky factor;
  spectral eigen;

  /* In limited memory, M is base D^2 updated by a ring of pairs, of which `newest` is the last. */
  int capacity, pairs, newest;
  double base;
  double *steps, *changes, *seen, *weights, *diagonal;
  double *product, *change;
} secant;

secant secant_new(const point *at);
/* Starts again from a Hessian, with any negative curvature reversed. Products alone have nothing to
 * put in the place of the pairs, which therefore stay. */
void secant_restart(secant *self, const symmetric *exact);
/* Starts in limited memory, from this multiple of the norm's squared weights. */
hessian secant_start(secant *self, double base);
/* Learns from the point's last step, whose s'Ms was `modelled`, and returns the new M. */
hessian secant_update(secant *self, double modelled);

#endif
