/* Why steps fail at a point that is no minimum. */
#include "../core/random.h"
#include "guard.h"

/* Each distance is a tenth of the last. Evidence must agree over this many of them in a row. */
enum { DISTANCES = 7, AGREEING = 3 };

/* The first distance, beside the parameters' sizes. */
static const double FURTHEST = 1e-2;
/* Evidence must be this many times the noise, and two slopes differ if by this share. */
static const double CLEAR = 100, DIFFERENT = 1e-2;

/* A direction with no pattern. It leaves alone the parameters that are near a bound. */
static void choose_direction(const point *at, double *direction) {
  const solver_settings *box = at->settings;
  random_stream stream = {11};
  for (int j = 0; j < at->n; j++) {
    const double room =
        box->lower ? smaller(at->x[j] - box->lower[j], box->upper[j] - at->x[j]) : INFINITY;
    direction[j] = (1 + random_uniform(&stream)) * (random_bits(&stream) & 1 ? 1 : -1) *
                   smaller(larger(size_of(at, j), fabs(at->x[j])), room);
  }
}

static double slope_to(const guard *self, const double *direction, double t) {
  const point *at = self->at;
  for (int j = 0; j < at->n; j++)
    at->trial[j] = at->x[j] + t * direction[j];
  return (guard_value(self, at->trial) - at->f) / t;
}

/* The gap between the slopes on the two sides shrinks with the distance if the objective is smooth,
 * stays at a kink, and grows in noise. Where it shrinks, their mean is the true slope. */
stall_cause diagnose_stall(const guard *self) {
  const point *at = self->at;
  double *direction = at->scratch, last_gap = NAN, last_mean = NAN, t = FURTHEST;
  choose_direction(at, direction);
  const double claimed = at->host->kernels->dot(at->n, at->g, direction);
  const double noise = point_value_noise(at) + point_found_noise(at);
  int nonsmooth = 0, wrong = 0;
  for (int k = 0; k < DISTANCES && wrong < AGREEING - 1; k++) {
    const double ahead = slope_to(self, direction, t), behind = slope_to(self, direction, -t);
    const double gap = fabs(ahead - behind), mean = (ahead + behind) / 2, error = CLEAR * noise / t;
    const double miss = fabs(mean - claimed);
    if (gap > error || !(last_gap > error)) /* otherwise the noise has taken over */
      nonsmooth = gap > error && 2 * gap > last_gap && gap < 2 * last_gap ? nonsmooth + 1 : 0;
    wrong = 2 * gap <= last_gap + error && miss > error + DIFFERENT * fabs(mean) &&
                    fabs(mean - last_mean) < DIFFERENT * miss && gap < miss
                ? wrong + 1
                : 0;
    last_gap = gap;
    last_mean = mean;
    t /= 10;
    if (nonsmooth >= AGREEING - 1 && k >= AGREEING)
      return CAUSE_KINK;
  }
  return wrong >= AGREEING - 1 ? CAUSE_GRADIENT : CAUSE_UNKNOWN;
}
