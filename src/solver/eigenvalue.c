#include "eigenvalue.h"

#include "../cubic/lowest.h"

/* Residuals beside the eigenvalue. The second is for a run whose steps needed no products. */
static const double TOLERANCE = 1e-6, ROUGH_TOLERANCE = 0.1;

typedef struct {
  const point *at;
  const symmetric *h;
} transformed;

static void apply_in_user_units(void *context, const double *v, double *out) {
  const transformed *self = context;
  const oracle *objective = self->at->oracle;
  vector_copy(self->at->n, v, self->at->scratch);
  objective->direction_from_user(objective->context, self->at->scratch);
  symmetric_apply(self->at->host, self->h, self->at->scratch, out);
  objective->gradient_to_user(objective->context, out);
}

/* T'HT, by transforming the columns, transposing, and transforming them again. */
static const double *matrix_in_user_units(const oracle *objective, const double *h,
                                          double *matrix) {
  const size_t n = objective->n;
  vector_copy(n * n, h, matrix);
  for (size_t j = 0; j < n; j++)
    objective->gradient_to_user(objective->context, matrix + j * n);
  for (size_t j = 0; j < n; j++) {
    for (size_t i = 0; i < j; i++) {
      const double entry = matrix[j * n + i];
      matrix[j * n + i] = matrix[i * n + j];
      matrix[i * n + j] = entry;
    }
  }
  for (size_t j = 0; j < n; j++)
    objective->gradient_to_user(objective->context, matrix + j * n);
  return matrix;
}

/* The same for a bordered matrix. Its diagonal block is not centred, and so T only scales that. */
static const bordered *bordered_in_user_units(scaled_view *view, const bordered *h) {
  const oracle *objective = view->at->oracle;
  bordered *out = &view->in_user_units;
  double *direction = view->spread, *column = view->product;
  if (!out->lines)
    *out = bordered_like(view->at->host, h);
  for (int i = 0; i < h->n; i++)
    direction[i] = 1;
  objective->direction_from_user(objective->context, direction);
  for (int i = 0; i < h->n; i++)
    out->diagonal[i] = h->diagonal[i] * direction[i] * direction[i];
  for (int j = 0; j < h->count; j++) {
    vector_zero(h->n, direction);
    vector_zero(h->n, column);
    direction[h->rest[j]] = 1;
    objective->direction_from_user(objective->context, direction);
    for (int k = 0; k < h->count; k++)
      if (direction[h->rest[k]] != 0)
        bordered_add_column(h, k, direction[h->rest[k]], column);
    objective->gradient_to_user(objective->context, column);
    out->diagonal[h->rest[j]] = column[h->rest[j]];
    column[h->rest[j]] = 0;
    for (int i = 0; i < h->n; i++)
      bordered_line(out, i)[j] = column[i];
  }
  return out;
}

/* Whether the curvature test has just found the eigenvalue, in units that differ by one factor. */
static bool was_probed(const scaled_view *view) {
  const point *at = view->at;
  bool same = at->oracle->secant && view->probed.n > 0 && view->probed.passed_at == at->k;
  for (int j = 0; same && j < at->n; j++)
    same = at->metric[j] == at->metric[0];
  return same;
}

double eigenvalue_in_user_units(scaled_view *view, const hessian *exact, double threshold) {
  const point *at = view->at;
  if (isnan(threshold) && !exact->h.matrix && was_probed(view))
    return view->probed.value * at->metric[0] * at->metric[0];
  transformed context = {at, &exact->h};
  symmetric h = exact->h;
  if (at->oracle->gradient_to_user)
    h = (symmetric){at->n,
                    h.matrix ? matrix_in_user_units(at->oracle, h.matrix, view_matrix(view)) : NULL,
                    apply_in_user_units, &context,
                    h.bordered ? bordered_in_user_units(view, h.bordered) : NULL};
  view_build(view, &h, NULL, at->g);
  cubic_solver *cubic = &view->cubic;
  if (view->h.n == 0)
    return INFINITY;
  if (symmetric_is_stored(&h))
    return lowest_of_matrix(&view->h, &cubic->factor, &cubic->probe, &cubic->eigen);
  const lowest_request request = {
      threshold, isnan(threshold) && at->oracle->secant ? ROUGH_TOLERANCE : TOLERANCE,
      isnan(threshold) ? at->settings->eigenvalue_steps : MOST_PROBE_STEPS};
  return lowest_by_products(&cubic->probe, &view->h, &request, NULL);
}
