#include "jumps.h"

#include <stdlib.h>

enum { SETTLING_STEPS = 12 };

/* A jump is worth a trial solve if one coordinate's model sees this share of the gain needed. */
static const double HOPEFUL = 0.6;

typedef struct {
  int j;
  double to, gain;
} candidate;

typedef struct {
  int count;
  candidate *best_first;
} candidates;

static penalty_terms term(const landscape *self, int j, double x) {
  return self->spec->penalty->term(self->lambda * self->spec->penalty_weight[j],
                                   self->spec->penalty_scale[j], x);
}

static bool is_outside(const model_spec *spec, int j, double x) {
  return spec->penalty_weight[j] > 0 && fabs(spec->penalty_scale[j] * x) > 1;
}

int count_outside(const model_spec *spec, const double *x) {
  int count = 0;
  for (int j = 1; j <= spec->p; j++)
    count += is_outside(spec, j, x[j]);
  return count;
}

static double objective(const landscape *self, const loss_at *at) {
  double sum = 0;
  for (int j = 1; j <= self->spec->p; j++)
    sum += term(self, j, at->x[j]).value;
  return at->loss / self->spec->total_weight + sum;
}

/* The minimum on the other side of the rim, for a quadratic loss with curvature h. Its gain is
 * minus infinity if there is none. */
static candidate other_side(const landscape *self, int j, double h) {
  const loss_at *at = &self->source->current;
  const double x = at->x[j], g = at->gradient[j] / self->spec->total_weight, free = x - g / h;
  const bool outside = is_outside(self->spec, j, x);
  candidate found = {j, outside ? 0 : free, -INFINITY};
  for (int step = 0; step < SETTLING_STEPS; step++) {
    if (is_outside(self->spec, j, found.to) == outside)
      return found;
    const penalty_terms there = term(self, j, found.to);
    found.to = h * free / (h + there.curvature + there.damping);
  }
  const double s = found.to - x;
  if (is_outside(self->spec, j, found.to) != outside)
    found.gain = term(self, j, x).value - term(self, j, found.to).value - s * (g + h * s / 2);
  return found;
}

static int by_gain(const void *a, const void *b) {
  const candidate *first = a, *second = b;
  return first->gain != second->gain ? (first->gain < second->gain ? 1 : -1) : first->j - second->j;
}

/* The columns have one spread, so the constant's curvature stands for each one's. */
static candidates find_candidates(const landscape *self, double least_share) {
  const host_services *host = &self->scratch->host;
  const row_source *inner = &self->source->inner;
  workspace_clear(self->scratch);
  const double h = inner->gram_of(inner->context, host, (column_set){0, NULL}).entries[0] /
                   self->spec->total_weight;
  candidates found = {0, host_zeroed(host, self->spec->p, sizeof(candidate))};
  for (int j = 1; h > 0 && j <= self->spec->p; j++) {
    const candidate next = other_side(self, j, h);
    if (next.gain > (least_share - 1) * self->lambda * self->spec->penalty_weight[j])
      found.best_first[found.count++] = next;
  }
  qsort(found.best_first, found.count, sizeof(candidate), by_gain);
  return found;
}

bool jump(const landscape *self) {
  const candidates found = find_candidates(self, 1);
  const loss_at *at = &self->source->current;
  if (found.count == 0)
    return false;
  const double before = objective(self, at);
  double *x = host_doubles(&self->scratch->host, self->source->width);
  /* Columns that jump together may be doing the same job, so only a few go at a time. */
  for (int count = fewer(found.count, 1 + count_outside(self->spec, at->x) / 8); count > 0;
       count /= 2) {
    vector_copy(self->source->width, at->x, x);
    for (int k = 0; k < count; k++)
      x[found.best_first[k].j] = found.best_first[k].to;
    if (objective(self, cache_evaluate(self->source, x)) < before) {
      cache_accept(self->source);
      return true;
    }
  }
  return false;
}

int propose_jump(const landscape *self, double *x) {
  const candidates found = find_candidates(self, HOPEFUL);
  vector_copy(self->source->width, self->source->current.x, x);
  if (found.count > 0)
    x[found.best_first->j] = found.best_first->to;
  return found.count > 0 ? found.best_first->j : 0;
}
