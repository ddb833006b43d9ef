#include "lowest.h"

#include <float.h>

/* The chance, over the random start, of overlooking an eigenvalue below the threshold. */
static const double MISS_PROBABILITY = 1e-6;

double lowest_by_products(lanczos *process, const symmetric *h, const lowest_request *request,
                          double *vector) {
  /* With p the Lanczos polynomial, p(H) start is a unit vector. So the start's component on any
   * eigenvector below the threshold t is at most 1 / |p(t)|, and |p(t)| is the product of the
   * pivots of T - t I over the betas. A random start is unlikely to have so small a component. */
  const double enough = sqrt(h->n) / MISS_PROBABILITY;
  double pivot = 1, polynomial = 1, value = NAN;
  const double *ritz = NULL;
  int next_check = 1;
  if (!request->begun)
    lanczos_start(process, h, NULL, NULL);
  for (bool more = request->begun || lanczos_extend(process); more;
       more = lanczos_extend(process)) {
    const int k = process->steps - 1;
    if (pivot > 0) {
      const double coupling = k > 0 ? process->beta[k - 1] * (process->beta[k - 1] / pivot) : 0;
      pivot = process->alpha[k] - request->threshold - coupling;
      polynomial *= pivot / process->beta[k];
    }
    const bool last = (pivot > 0 && polynomial > enough) || process->exhausted ||
                      process->steps >= fewer(request->most_steps, process->most_steps);
    if (!last && process->steps < next_check)
      continue;
    next_check = process->steps + 4 + process->steps / 8;
    value =
        lanczos_tridiagonal_lowest(process, process->steps, process->alpha, process->beta, &ritz);
    const double residual = process->beta[k] * fabs(ritz[k]);
    /* A converged value above the threshold says nothing of those that are still hidden. */
    const double tolerance = pivot > 0 ? 0 : request->tolerance;
    if (last || residual <= tolerance * fabs(value) + 64 * DBL_EPSILON * process->size)
      break;
  }
  if (process->failed)
    return NAN;
  if (vector && value < request->threshold) {
    lanczos_combine(process, ritz, vector);
    vector_normalize(process->host, h->n, vector);
  }
  return value;
}

/* A bordered matrix's eigenvalues can crowd together, and any of those is then as good as the
 * lowest. */
enum { MOST_BORDERED_STEPS = 200 };

static void apply_negated_inverse(void *context, const double *v, double *out) {
  const cholesky *factor = context;
  for (int i = 0; i < factor->n; i++)
    out[i] = -v[i];
  cholesky_solve(factor, out);
}

double lowest_of_matrix(const symmetric *h, cholesky *factor, lanczos *process, spectral *eigen) {
  /* Lanczos on the inverse takes a few solves, where a tridiagonalisation takes O(n^3). */
  const double shifts[] = {0, 1e-10 * symmetric_largest_diagonal(h)};
  const symmetric inverse = product_matrix(h->n, apply_negated_inverse, factor);
  const lowest_request request = {NAN, 1e-8, h->entries ? h->n : MOST_BORDERED_STEPS, false};
  for (int k = 0; k < 2; k++) {
    if (!cholesky_factor(factor, h, shifts[k]))
      continue;
    const double value = lowest_by_products(process, &inverse, &request, NULL);
    if (value < 0)
      return -1 / value - shifts[k];
  }
  if (!h->entries)
    return lowest_by_products(process, h, &request, NULL);
  return spectral_of_matrix(eigen, h, false) ? eigen->values[0] : NAN;
}
