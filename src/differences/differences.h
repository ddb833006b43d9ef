/* Finite differences that stay within bounds, and find their own step for each parameter. */
#ifndef SCRN_DIFFERENCES_H
#define SCRN_DIFFERENCES_H

#include "../cubic/cholesky.h"

/* Four points along one axis: at -2h, -h, h, 2h if central, and else at h, 2h, 3h, 4h. */
typedef struct {
  double h;
  bool central;
  double once, twice, opposite;        /* f - f(x) at h, 2h and -h */
  double first, second, third, fourth; /* differences, not yet divided by powers of h */
} stencil;

typedef struct {
  const host_services *host;
  int n;
  const double *lower, *upper; /* or NULL */
  void *context;
  double (*value)(void *context, const double *x);
  double (*guarded_value)(void *context, const double *x); /* the same, where x may be wild */
  bool (*gradient)(void *context, const double *x, double *g);
  bool frugal;       /* whether to try cheap differences before careful ones */
  bool want_hessian; /* whether the user will invert it */

  double *size;           /* of each parameter, never zero */
  double *least_length;   /* beside its value; see differences_length() */
  double *diagonal;       /* the solver's estimate of the Hessian's; zeros where it has none */
  double *gradient_noise; /* the error of the last gradient from values */
  double noise;           /* in the values, where it was found to be more than rounding; or 0 */
  double last_noise, noise_found_at; /* the last that was found, and beside which value */
  double error;                      /* of the last Hessian, relative to its diagonal */
  double bias;     /* likewise, from taking its mixed derivatives on one side only */
  bool unreliable; /* whether some parameter has no scale on which the objective is smooth */

  stencil *stencils;
  bool coarse; /* whether some of them have three points only, and so no measure of their error */
  bool looked_smooth;  /* enough for coarse ones */
  bool resized;        /* since they were set */
  const double *model; /* the Hessian at the stencils, if it is good enough to stand in for them */
  double *anchor;      /* where the stencils are */
  double *steps;       /* that differences_hessian() took */
  enum { SIZES_UNTESTED, SIZES_BY_CHANCE, SIZES_BY_NATURE } small_sizes;
  cholesky factor;
  double *point, *ahead, *behind;
} differences;

/* Where the objective is near zero its size says nothing, so a parameter's length is at least this
 * share of its value, unless a stencil has found it to be less. */
static const double LEAST_LENGTH = 0.05;

/* differences.c */
/* Completes a struct whose fields up to `want_hessian` are set. `parscale` may be NULL. */
void differences_prepare(differences *self, const double *start, const double *parscale);
/* Takes new sizes, but for those that are zero. */
void differences_resize(differences *self, const double *sizes);
/* A start of zero has size 1, unless the slope says that the objective changes by more than its own
 * size over that. */
void differences_size_zeros(differences *self, const double *x, double f, const double *g);
/* The distance along axis j over which the objective should change by its own size. */
double differences_length(const differences *self, const double *x, double f, int j);
/* The error in a value: rounding, or the noise that was found. */
double differences_value_error(const differences *self, double f);
/* Whether errors of this relative size leave a Hessian positive definite, but for fixed rows. */
bool differences_leave_definite(differences *self, double *hessian, double error);
/* noise.c: the standard deviation of the noise in values at equal spacings, which it overwrites; or
 * 0 if they look smooth. */
enum { NOISE_POINTS = 8 };
double noise_level(const host_services *host, double *table);
/* The standard deviation of the noise in values at x + k step, for k from 1; or 0. */
double differences_noise(differences *self, const double *x, double f, const double *step);
/* Looks along all axes at once, near and then further. Returns whether `noise` has risen. */
bool differences_look_for_noise(differences *self, const double *x, double f);
/* Noise that was found at a clearly different value says nothing of that at f. Returns whether
 * there was such noise. */
bool differences_forget_noise(differences *self, double f);

/* stencils.c: sets a stencil for each axis at x, and with them the gradient: to fourth order if
 * `careful`, and otherwise to second where that is plainly safe. */
bool differences_gradient(differences *self, const double *x, double f, bool careful, double *g);
/* f(x + step along axis j) - f. The struct's `point` must hold x. */
double differences_rise(differences *self, const double *x, double f, int j, double step);

/* of_values.c and of_gradients.c. These return false if a result is not finite. Fixed parameters
 * get zeros. */
/* From one value for each axis, or two near the stencils. */
bool differences_cheap_gradient(differences *self, const double *x, double f, double *g);
/* The stencils must be at x. */
bool differences_hessian_of_values(differences *self, const double *x, double f, bool for_tests,
                                   double *hessian);
bool differences_hessian(differences *self, const double *x, double f, const double *g,
                         bool for_tests, double *hessian);
/* H v from one more gradient, or two at a bound. `relative_step` suits the gradient's accuracy. */
void differences_product(differences *self, const double *x, const double *g, const double *v,
                         double relative_step, double *out);

/* The distance from x to the bound of parameter j in the direction of `sign`. */
static inline double differences_room(const differences *self, const double *x, int j,
                                      double sign) {
  if (!self->lower)
    return INFINITY;
  return sign > 0 ? self->upper[j] - x[j] : x[j] - self->lower[j];
}

/* On the side that has more. */
static inline double differences_most_room(const differences *self, const double *x, int j) {
  return larger(differences_room(self, x, j, 1), differences_room(self, x, j, -1));
}

static inline bool differences_is_fixed(const differences *self, size_t j) {
  return self->lower && self->lower[j] == self->upper[j];
}

/* Parameter j's size, or its value if that is larger. */
static inline double differences_size(const differences *self, const double *x, int j) {
  return larger(fabs(x[j]), self->size[j]);
}

/* Its value, or near zero a small share of its size. */
static inline double differences_magnitude(const differences *self, const double *x, int j) {
  return larger(fabs(x[j]), self->size[j] / 1000);
}

/* x[j] + step, kept within the bounds against rounding. */
static inline double differences_moved(const differences *self, const double *x, int j,
                                       double step) {
  return self->lower ? clamp(x[j] + step, self->lower[j], self->upper[j]) : x[j] + step;
}

/* The largest power of two up to h: such steps add to x without rounding. */
static inline double power_of_two(double h) {
  return h > 0 ? ldexp(1, ilogb(h)) : 0;
}

#endif
