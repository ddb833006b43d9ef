/* One five-point stencil for each axis gives the gradient to fourth order, the Hessian's diagonal,
 * and in its fourth difference a measure of its own error. The step is searched for until that
 * error is small: shorter against truncation, and longer against rounding and noise. */
#include <float.h>

#include "differences.h"

enum { MOST_RESIZES = 40, MOST_ATTEMPTS = 3 };

/* About the fourth root of the machine's precision, which balances truncation and rounding. */
static const double FIRST_STEP = 2e-4, RESIZE = 8;
/* Relative errors in the second difference: one that ends the search, one that calls for a look at
 * the noise (and below which a frugal search ends), and one that leaves nothing to go by. */
static const double GOOD_ENOUGH = 1e-5, SUSPECT = 1e-4, USELESS = 0.1;
/* A fourth difference is within this many times the error of a value, unless it truncates. */
static const double NOISE_GAIN = 30;
/* Under noise, the second difference should be at least this many times the noise. */
static const double SIGNAL = 300;
/* A rise this many times that on the other side, and larger than the objective, has met the
 * domain's boundary. */
static const double BOUNDARY_JUMP = 1e4;
/* The shortest step beside the parameter's value, and beside its size. */
static const double LAST_DIGITS = 1e-13, SHORTEST = 1e-30;

typedef struct {
  differences *owner;
  const double *x;
  double f;
  int j;
  int *attempts;        /* to measure the noise, at this x */
  const stencil *inner; /* one at this x whose points can serve again, or NULL */
} axis;

double differences_rise(differences *self, const double *x, double f, int j, double step) {
  self->point[j] = differences_moved(self, x, j, step);
  /* The long steps that noise calls for may leave the domain too. */
  const bool wild = self->noise > 0 || fabs(step) > larger(differences_size(self, x, j), 1);
  const double value = (wild ? self->guarded_value : self->value)(self->context, self->point);
  self->point[j] = x[j];
  return value - f;
}

static double rise(const axis *line, double step) {
  return differences_rise(line->owner, line->x, line->f, line->j, step);
}

static double room(const axis *line, double sign) {
  return differences_room(line->owner, line->x, line->j, sign);
}

static stencil one_sided_stencil(const axis *line, double h) {
  double r[4] = {NAN, NAN, NAN, NAN};
  for (int k = 0; k < 4 && 4 * fabs(h) <= room(line, h); k++)
    r[k] = rise(line, (k + 1) * h);
  return (stencil){h,
                   false,
                   r[0],
                   r[1],
                   NAN,
                   (48 * r[0] - 36 * r[1] + 16 * r[2] - 3 * r[3]) / 12,
                   (114 * r[1] - 104 * r[0] - 56 * r[2] + 11 * r[3]) / 12,
                   r[2] - 3 * r[1] + 3 * r[0],
                   r[3] - 4 * r[2] + 6 * r[1] - 4 * r[0]};
}

static bool is_boundary(const axis *line, double here, double other_side) {
  return !isfinite(here) ||
         (here > fabs(line->f) && here > BOUNDARY_JUMP * fabs(other_side) && other_side != 0);
}

/* Central where the bounds and the function's domain allow. */
static stencil stencil_at(const axis *line, double h) {
  if (2 * h > smaller(room(line, 1), room(line, -1)))
    return one_sided_stencil(line, room(line, 1) >= room(line, -1) ? h : -h);
  const bool known = line->inner && line->inner->h == h;
  const double far_behind = rise(line, -2 * h),
               behind = known ? line->inner->opposite : rise(line, -h);
  const double ahead = known ? line->inner->once : rise(line, h), far_ahead = rise(line, 2 * h);
  const bool shut_ahead = is_boundary(line, far_ahead, far_behind),
             shut_behind = is_boundary(line, far_behind, far_ahead);
  if (shut_ahead != shut_behind)
    return one_sided_stencil(line, shut_ahead ? -h : h);
  const double inner = ahead + behind, outer = far_ahead + far_behind;
  return (stencil){h,
                   true,
                   ahead,
                   far_ahead,
                   behind,
                   (8 * (ahead - behind) - (far_ahead - far_behind)) / 12,
                   (16 * inner - outer) / 12,
                   (far_ahead - far_behind) / 2 - (ahead - behind),
                   outer - 4 * inner};
}

/* The error in the stencil's values, which may be far larger than f. */
static double error_of(const axis *line, const stencil *s) {
  return differences_value_error(line->owner, fabs(line->f) + fabs(s->twice));
}

/* The relative error of the second difference, from truncation and noise together. */
static double flaw(const axis *line, const stencil *s) {
  return isfinite(s->fourth)
             ? smaller((fabs(s->fourth) + error_of(line, s)) / fabs(s->second), VAST)
             : INFINITY;
}

static bool truncates(const axis *line, const stencil *s) {
  return !isfinite(s->fourth) || fabs(s->fourth) > NOISE_GAIN * error_of(line, s);
}

static bool is_flat(const axis *line, const stencil *s) {
  return fabs(s->second) <= NOISE_GAIN * error_of(line, s) && !truncates(line, s);
}

static bool is_good(const axis *line, const stencil *s) {
  const double noise = line->owner->noise;
  const double wanted = larger(GOOD_ENOUGH, 10 * smaller(sqrt(noise / fabs(line->f)), 1 / SIGNAL));
  return flaw(line, s) <= (noise > 0                                           ? wanted
                           : line->owner->frugal && !line->owner->want_hessian ? SUSPECT
                                                                               : GOOD_ENOUGH);
}

static void measure_noise(const axis *line, const stencil *s) {
  differences *self = line->owner;
  if (*line->attempts >= MOST_ATTEMPTS || !isfinite(s->fourth) || 8 * fabs(s->h) > room(line, s->h))
    return;
  vector_zero(self->n, self->behind);
  self->behind[line->j] = s->h;
  const double noise = differences_noise(self, line->x, line->f, self->behind);
  *line->attempts += noise > 0 ? MOST_ATTEMPTS : 1;
  self->noise = larger(noise, self->noise);
}

static stencil shorten(const axis *line, stencil best) {
  const double x = fabs(line->x[line->j]), size = differences_size(line->owner, line->x, line->j);
  for (int k = 0; k < MOST_RESIZES && truncates(line, &best) && !is_good(line, &best); k++) {
    const double h = fabs(best.h) / RESIZE;
    if (h < LAST_DIGITS * x || h < SHORTEST * size)
      break;
    const stencil next = stencil_at(line, h);
    if (!isfinite(best.fourth)) {
      best = next;
      continue;
    }
    /* A step that is plainly too long need not improve at once. A kink never does, and must not be
     * chased until it drowns. */
    const bool overreaches = flaw(line, &best) > USELESS && truncates(line, &next);
    if (!overreaches && !(flaw(line, &next) < flaw(line, &best) / 2) &&
        !(is_flat(line, &next) &&
          fabs(best.fourth) > BOUNDARY_JUMP * NOISE_GAIN * error_of(line, &next)))
      break;
    best = next;
  }
  return best;
}

/* A parameter's supposed size is in doubt while steps show no curvature, and more so while they
 * show nothing at all. Under noise, only steps of about that size may show any. */
static double longest_step(const axis *line, const stencil *s) {
  const double size = differences_size(line->owner, line->x, line->j);
  const bool unseen = fabs(s->first) <= DBL_EPSILON * fabs(line->f) / GOOD_ENOUGH;
  return smaller(unseen ? larger(size, 1) / DBL_EPSILON * GOOD_ENOUGH * GOOD_ENOUGH
                        : larger(size, 1) / (line->owner->noise > 0 ? 1 : 4),
                 differences_most_room(line->owner, line->x, line->j) / 4);
}

static stencil lengthen(const axis *line, const stencil first) {
  stencil best = first;
  for (int k = 0; k < MOST_RESIZES && !truncates(line, &best) && !is_good(line, &best); k++) {
    const bool seen = line->owner->noise > 0 &&
                      fabs(best.second) > SIGNAL / RESIZE / RESIZE * error_of(line, &best);
    const double h = smaller(fabs(best.h) * (seen ? RESIZE / 2 : RESIZE),
                             power_of_two(longest_step(line, &best)));
    if (h <= fabs(best.h))
      break;
    const stencil next = stencil_at(line, h);
    if (truncates(line, &next) && flaw(line, &next) > SUSPECT &&
        fabs(best.first) <= NOISE_GAIN * error_of(line, &best))
      measure_noise(line, &next);
    const bool hidden = is_flat(line, &best) && !truncates(line, &next);
    if (!hidden &&
        !(flaw(line, &next) < smaller(flaw(line, &best), truncates(line, &next) ? USELESS : 1)))
      break;
    best = next;
  }
  /* A long step that shows nothing would only spoil the mixed derivatives. But under noise it is
   * the best bound on the slope that there is. */
  const bool shows_nothing =
      is_flat(line, &best) && fabs(best.first) <= NOISE_GAIN * error_of(line, &best);
  return shows_nothing && line->owner->noise == 0 ? first : best;
}

static stencil choose_stencil(const axis *line, double h) {
  stencil first = stencil_at(line, h);
  /* Values that dwarf the objective drown its slope in their rounding, however exact they are. */
  const double least = FIRST_STEP * LEAST_LENGTH * fabs(line->x[line->j]);
  if (is_good(line, &first) && fabs(first.second) > fabs(line->f) && line->f != 0 &&
      h > RESIZE * least)
    first = stencil_at(
        line, power_of_two(larger(FIRST_STEP * h * sqrt(fabs(line->f / first.second)), least)));
  if (truncates(line, &first) && flaw(line, &first) > SUSPECT)
    measure_noise(line, &first);
  return truncates(line, &first) ? shorten(line, first) : lengthen(line, first);
}

static double first_step(const axis *line) {
  const differences *self = line->owner;
  double h = FIRST_STEP * differences_length(self, line->x, line->f, line->j);
  if (self->noise > 0 && self->diagonal[line->j] != 0) {
    const double signal = larger(SIGNAL * self->noise, sqrt(self->noise * fabs(line->f)));
    h = clamp(2 * sqrt(signal / fabs(self->diagonal[line->j])), h,
              larger(differences_size(self, line->x, line->j) / 8, h));
  }
  return power_of_two(smaller(h, differences_most_room(line->owner, line->x, line->j) / 4));
}

/* Noise changes with x, so what was known fades unless it is found again. */
static void refresh_noise(const axis *line) {
  differences *self = line->owner;
  differences_forget_noise(self, line->f);
  const double before = self->noise;
  self->noise = 0;
  measure_noise(line, self->stencils + line->j);
  self->noise = larger(self->noise, before / (self->noise > 0 ? 100 : 10));
}

/* A start is only a guess at a parameter's size, which the search for its step corrects. */
static void learn_size(const axis *line, double tried, double found) {
  differences *self = line->owner;
  const int j = line->j;
  if (found > tried)
    self->size[j] = larger(self->size[j], smaller(found / FIRST_STEP, 1));
  const double usual = FIRST_STEP * differences_magnitude(self, line->x, j);
  self->least_length[j] =
      smaller(found < tried ? found / usual : self->least_length[j] * found / tried, LEAST_LENGTH);
}

/* Three points will do for a step if their second difference is far above rounding and yet about as
 * small as the step was chosen to make it. */
static bool set_coarse_stencil(const axis *line, double h, stencil *kept) {
  if (h > smaller(room(line, 1), room(line, -1)))
    return false;
  const double ahead = rise(line, h), behind = rise(line, -h), second = ahead + behind;
  *kept = (stencil){h, true, ahead, ahead, behind, (ahead - behind) / 2, second, 0, 0};
  line->owner->gradient_noise[line->j] = (error_of(line, kept) + FIRST_STEP * fabs(second)) / h;
  if (!(fabs(second) > SIGNAL * NOISE_GAIN * error_of(line, kept) &&
        fabs(second) < GOOD_ENOUGH * fabs(line->f)))
    return false;
  /* Once in a run, a fourth point shows whether the second difference was noise. */
  differences *self = line->owner;
  self->looked_smooth = self->looked_smooth ||
                        (2 * h <= room(line, 1) && fabs(rise(line, 2 * h) - 3 * ahead - behind) <
                                                       USELESS * USELESS * fabs(second));
  return self->looked_smooth;
}

/* Returns the derivative. */
static double set_stencil(const axis *line, bool careful) {
  differences *self = line->owner;
  stencil *kept = self->stencils + line->j;
  const double h = line->inner ? line->inner->h : first_step(line);
  if (h == 0)
    return 0;
  if (!careful && self->frugal && self->noise == 0 && set_coarse_stencil(line, h, kept)) {
    self->coarse = true;
    return kept->first / h;
  }
  *kept = choose_stencil(line, h);
  /* At its minimum a power such as x^4 looks the same on every scale, and yet is smooth. */
  if (fabs(line->f) < smaller(kept->once, kept->opposite) && kept->twice > RESIZE * kept->once)
    kept->first = kept->fourth = kept->second = kept->third = 0;
  const double fourth = fabs(kept->fourth);
  const bool nonsmooth = truncates(line, kept) && flaw(line, kept) > USELESS &&
                         fourth > USELESS * GOOD_ENOUGH * fabs(kept->first);
  const double truncation = nonsmooth ? 0 : smaller(fourth / 100, GOOD_ENOUGH * fabs(kept->second));
  self->gradient_noise[line->j] = (error_of(line, kept) / 2 + truncation) / fabs(kept->h);
  self->unreliable = self->unreliable || nonsmooth;
  if (!nonsmooth)
    learn_size(line, h, fabs(kept->h));
  if (is_flat(line, kept))
    kept->second = kept->third = 0;
  return isfinite(fourth) ? kept->first / kept->h : NAN;
}

bool differences_gradient(differences *self, const double *x, double f, bool careful, double *g) {
  int attempts = 0;
  const bool refines =
      self->coarse && !self->resized && memcmp(x, self->anchor, self->n * sizeof(double)) == 0;
  self->unreliable = self->coarse = self->resized = false;
  self->model = NULL;
  if (!self->stencils)
    self->stencils = host_zeroed(self->host, self->n, sizeof(stencil));
  vector_copy(self->n, x, self->point);
  vector_copy(self->n, x, self->anchor);
  if (self->noise > 0 && self->stencils[0].h != 0)
    refresh_noise(&(axis){self, x, f, 0, &attempts, NULL});
  for (int j = 0; j < self->n; j++) {
    const stencil last = self->stencils[j];
    g[j] = set_stencil(&(axis){self, x, f, j, &attempts, refines && last.central ? &last : NULL},
                       careful);
  }
  return vector_finite(self->n, g);
}
