#include "active_factor.h"

/* Without a matrix, the factor of more coordinates would need far more memory than their columns.
 */
enum { MOST_FROM_COLUMNS = 2000 };

/* Of an entry of a matrix, beside one of a vector. */
static const double GATHER_COST = 3;

active_factor active_factor_new(const working_set *set, double least_pivot) {
  const host_services *host = set->host;
  const int capacity = set->hessian ? set->size : fewer(set->size, MOST_FROM_COLUMNS);
  active_factor self = {.set = set,
                        .factor = cholesky_new(host, capacity),
                        .members = host_ints(host, capacity),
                        .is_member = host_zeroed(host, set->size, sizeof(bool)),
                        .is_concave = host_zeroed(host, set->size, sizeof(bool)),
                        .work = host_doubles(host, capacity),
                        .image = host_doubles(host, set->hessian ? 0 : set->image_size)};
  self.factor.least_pivot = least_pivot;
  return self;
}

/* The Hessian's entries between coordinate k and some members. */
static void gather(const active_factor *self, int k, int first, int end, double *out) {
  const working_set *set = self->set;
  if (!set->hessian) {
    vector_zero(set->image_size, self->image);
    working_set_add(set, k, 1, self->image);
  }
  const double *image = set->hessian ? set->hessian + (size_t)k * set->size : self->image;
  for (int a = first; a < end; a++)
    out[a] = working_set_entry(set, self->members[a], image);
}

static void enter(active_factor *self, active_terms terms, int k, int position) {
  self->members[position] = k;
  self->is_member[k] = true;
  self->is_concave[k] = terms.diagonal[k] < 0;
}

static void clear(active_factor *self) {
  memset(self->is_member, 0, self->set->size * sizeof(bool));
  self->factor.n = 0;
}

static void factor_anew(active_factor *self, active_terms terms) {
  const size_t count = terms.count, capacity = self->factor.capacity;
  if (!self->block)
    self->block = host_doubles(self->set->host, capacity * capacity);
  clear(self);
  for (int k = 0, position = 0; k < self->set->size; k++)
    if (terms.is_active[k])
      enter(self, terms, k, position++);
  for (size_t b = 0; b < count; b++) {
    self->set->host->poll();
    gather(self, self->members[b], (int)b, terms.count, self->block + b * count);
    self->block[b * (count + 1)] += terms.diagonal[self->members[b]];
  }
  const symmetric whole = dense_matrix(terms.count, self->block);
  cholesky_factor(&self->factor, &whole, 0);
  self->wasted = 0;
}

static bool stays(const active_factor *self, active_terms terms, int k) {
  return terms.is_active[k] && self->is_concave[k] == (terms.diagonal[k] < 0);
}

static void exchange(active_factor *self, active_terms terms) {
  cholesky *factor = &self->factor;
  for (int a = factor->n - 1; a >= 0; a--) {
    if (stays(self, terms, self->members[a]))
      continue;
    self->is_member[self->members[a]] = false;
    cholesky_remove(factor, a);
    memmove(self->members + a, self->members + a + 1, (factor->n - a) * sizeof(int));
  }
  for (int k = 0; k < self->set->size && factor->n < terms.count; k++) {
    if (!terms.is_active[k] || self->is_member[k])
      continue;
    enter(self, terms, k, factor->n);
    gather(self, k, 0, factor->n + 1, self->work);
    self->work[factor->n] += terms.diagonal[k];
    cholesky_append(factor, self->work);
  }
}

bool active_factor_update(active_factor *self, active_terms terms) {
  const double count = terms.count,
               entry = self->set->hessian ? GATHER_COST : self->set->column_cost,
               anew = count * count * (entry / 2 + BLOCKED_COST * count / 6);
  if (terms.count > self->factor.capacity || (self->factor.n == 0 && self->wasted < anew)) {
    if (self->factor.n > 0)
      clear(self);
    return false;
  }
  int staying = 0;
  for (int a = 0; a < self->factor.n; a++)
    staying += stays(self, terms, self->members[a]);
  const double changes = self->factor.n + count - 2 * staying;
  if (self->wasted >= anew ||
      changes * count * count / 2 + (count - staying) * count * entry > anew)
    factor_anew(self, terms);
  else if (changes > 0)
    exchange(self, terms);
  return true;
}

void active_factor_solve(const active_factor *self, const double *v, double *out) {
  for (int a = 0; a < self->factor.n; a++)
    self->work[a] = v[self->members[a]];
  cholesky_dense_solve(&self->factor, self->work);
  for (int a = 0; a < self->factor.n; a++)
    out[self->members[a]] = self->work[a];
}
