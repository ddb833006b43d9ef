#include "run.h"

const hessian *hessians_use(run *self, hessian m, double theta, double fraction) {
  hessians *kept = &self->hessians;
  const point *at = &self->at;
  kept->used = m;
  kept->used.serial = m.serial > 0 ? m.serial : ++kept->serials;
  kept->has_used = true;
  kept->theta = theta;
  kept->fraction = fraction;
  for (int j = 0; at->adaptive && at->diagonal && symmetric_has_diagonal(&m.h) && j < at->n; j++)
    at->diagonal[j] = symmetric_diagonal(&m.h, j);
  return &kept->used;
}

const hessian *hessians_note_exact(run *self, bool finite, bool final) {
  hessians *kept = &self->hessians;
  kept->staleness = 0;
  kept->has_exact = finite && final;
  kept->exact.serial = ++kept->serials;
  if (!finite)
    return NULL;
  return self->at.adaptive ? hessians_use(self, kept->exact, 1, 1) : &kept->exact;
}

const hessian *hessians_exact(run *self) {
  hessians *kept = &self->hessians;
  return kept->has_exact || kept->source.exact(self) ? &kept->exact : NULL;
}

const hessian *hessians_use_exact(run *self) {
  const hessian *exact = hessians_exact(self);
  return exact ? hessians_use(self, *exact, 1, 1) : NULL;
}

const hessian *hessians_for_step(run *self) {
  hessians *kept = &self->hessians;
  return kept->has_used ? &kept->used : kept->source.estimate(self);
}

void hessians_moved(run *self) {
  hessians *kept = &self->hessians;
  kept->staleness += kept->source.moved(self);
  kept->has_used = kept->has_exact = kept->has_exact && kept->staleness <= 1;
  kept->used.serial = kept->exact.serial = ++kept->serials;
}
