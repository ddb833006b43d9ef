/* The noise in an objective, by the method of More and Wild (2011). In a table of differences a
 * smooth function dies away, while noise stays at one level and changes sign. */
#include <float.h>

#include "differences.h"

enum { POINTS = NOISE_POINTS, AGREEING_ORDERS = 3, ZOOMS = 3 };

/* A closer look spans two of the last spacings. */
static const double ZOOM = (POINTS - 1) / 2.0;
/* Over all the closer looks, a kink shrinks by ZOOM^ZOOMS, and noise by chance alone. */
static const double KINK_FALL = 10;
/* The levels from successive orders must agree within this factor. */
static const double AGREEMENT = 4;

/* A value is clearly different if by this many times the noise. */
static const double CLEAR_FALL = 100;
/* Noise within this many units in the last place is rounding. */
static const double ROUNDING_UNITS = 4;

/* Beside each parameter's length. Some noise is smooth on the smaller scale. */
enum { SPACINGS = 2 };
static const double SPACING[SPACINGS] = {1e-6, 1e-3};

typedef struct {
  differences *owner;
  const double *x, *step;
  double f;
} line;

/* At x + t step, for POINTS values of t. */
static bool tabulate(const line *along, double first, double spacing, double *table) {
  differences *self = along->owner;
  for (int k = 0; k < POINTS; k++) {
    for (int j = 0; j < self->n; j++)
      self->point[j] = differences_moved(self, along->x, j, (first + k * spacing) * along->step[j]);
    table[k] = self->guarded_value(self->context, self->point) - along->f;
  }
  vector_copy(self->n, along->x, self->point);
  /* Values that differ by as much as the objective itself span its real features. */
  return vector_finite(POINTS, table) && vector_largest(POINTS, table) <= 4 * fabs(along->f);
}

double noise_level(const host_services *host, double *table) {
  double level[POINTS] = {0}, gain = 1;
  bool alternates[POINTS] = {false};
  for (int order = 1; order < POINTS; order++) {
    const int count = POINTS - order;
    double least = 0, most = 0;
    for (int k = 0; k < count; k++) {
      table[k] = table[k + 1] - table[k];
      least = smaller(table[k], least);
      most = larger(table[k], most);
    }
    gain *= (4.0 * order - 2) / order; /* of the variance, by differences of this order */
    level[order] = vector_norm(host, count, table) / sqrt(gain * count);
    alternates[order] = least < 0 && most > 0;
  }
  for (int order = 1; order + AGREEING_ORDERS <= POINTS; order++) {
    const double *levels = level + order;
    const double least = smaller(levels[0], smaller(levels[1], levels[2]));
    if (alternates[order] && vector_largest(AGREEING_ORDERS, levels) <= AGREEMENT * least)
      return levels[0];
  }
  return 0;
}

/* The largest departure of a second difference from their median, and its place. */
static double roughest(const double *table, int *place) {
  double second[POINTS - 2], typical = 0, least_spread = INFINITY, largest = 0;
  for (int k = 0; k < POINTS - 2; k++)
    second[k] = table[k] - 2 * table[k + 1] + table[k + 2];
  for (int k = 0; k < POINTS - 2; k++) {
    double spread = 0;
    for (int i = 0; i < POINTS - 2; i++)
      spread += fabs(second[i] - second[k]);
    typical = spread < least_spread ? second[k] : typical;
    least_spread = smaller(spread, least_spread);
  }
  for (int k = 0; k < POINTS - 2; k++) {
    *place = fabs(second[k] - typical) >= largest ? k + 1 : *place;
    largest = larger(fabs(second[k] - typical), largest);
  }
  return largest;
}

/* Kinks look like noise too. But on a closer look at the roughest place they shrink with the
 * spacing, and noise does not. */
static bool is_kink(const line *along, double *table) {
  int place = 1;
  double first = 1, spacing = 1;
  const double before = roughest(table, &place);
  double after = before;
  for (int round = 0; round < ZOOMS && after * KINK_FALL >= before; round++) {
    first += spacing * (place - 1);
    spacing /= ZOOM;
    if (!tabulate(along, first, spacing, table))
      return true;
    after = roughest(table, &place);
  }
  return after * KINK_FALL < before;
}

double differences_noise(differences *self, const double *x, double f, const double *step) {
  const line along = {self, x, step, f};
  double table[POINTS], copy[POINTS];
  /* The points lie to one side of x, where a run may have ended on a kink. */
  if (!tabulate(&along, 1, 1, table))
    return 0;
  vector_copy(POINTS, table, copy);
  const double level = noise_level(self->host, copy);
  const double rounding = ROUNDING_UNITS * DBL_EPSILON * (fabs(f) + vector_largest(POINTS, table));
  /* A kink would not give the same level twice. */
  const bool recurs = level < AGREEMENT * self->last_noise && self->last_noise < AGREEMENT * level;
  if (level <= rounding || (!recurs && is_kink(&along, table)))
    return 0;
  self->last_noise = level;
  self->noise_found_at = f;
  return level;
}

bool differences_forget_noise(differences *self, double f) {
  const bool stale = self->noise > 0 &&
                     fabs(f - self->noise_found_at) > smaller(CLEAR_FALL * self->noise, fabs(f));
  self->noise = stale ? 0 : self->noise;
  return stale;
}

bool differences_look_for_noise(differences *self, const double *x, double f) {
  double *step = self->behind, noise = 0;
  for (int k = 0; k < SPACINGS && noise <= AGREEMENT * self->noise; k++) {
    for (int j = 0; j < self->n; j++) {
      const double above = differences_room(self, x, j, 1),
                   below = differences_room(self, x, j, -1);
      const double wanted = SPACING[k] * larger(differences_length(self, x, f, j), fabs(x[j]));
      step[j] = smaller(wanted, larger(above, below) / (POINTS + 1)) * (above >= below ? 1 : -1);
    }
    noise = differences_noise(self, x, f, step);
  }
  const bool risen = noise > AGREEMENT * self->noise;
  self->noise = larger(noise, self->noise);
  return risen;
}
