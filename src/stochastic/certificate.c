/* The test of curvature where there is no exact Hessian. The smallest eigenvalue is concave in the
 * matrix, so that of a mean of samples is too low on average. A lower confidence limit for its
 * expectation, from independent batches, is therefore one for the true eigenvalue too. */
#include "estimates.h"

/* Batches grow fourfold until they decide. The first are large enough for their eigenvalues to be
 * roughly normal, and to hold some of the rarer samples. */
enum { BATCHES = 10, FEWEST_SAMPLES = 16, GROWTH = 4, MOST_SAMPLES = 1024, MOST_BY_PRODUCTS = 256 };

/* Student's t with 9 degrees of freedom exceeds this with probability 1e-4, which leaves 99.9%
 * after ten looks. */
static const double STUDENT_LIMIT = 6.01;
/* After a test that failed, the run takes this many iterations for each sample that it drew. */
static const double WAIT_PER_SAMPLE = 0.1;

typedef struct {
  double mean, error, size; /* the last is that of the matrix */
} eigenvalue_mean;

/* Leaves the last batch as the exact Hessian. The mean is NaN if one was not finite. */
static eigenvalue_mean lowest_of_batches(run *self, int count) {
  const iterate here = point_iterate(&self->at);
  hessian *batch = &self->hessians.exact;
  double mean = 0, squares = 0;
  for (int b = 1; b <= BATCHES; b++) {
    self->at.host->poll();
    const bool finite =
        estimates_of(self)->spec.average(self->at.oracle->context, &here, count, batch);
    const double lowest = finite ? eigenvalue_in_user_units(&self->problem, batch, NAN) : NAN;
    if (!isfinite(lowest)) /* it is infinite where bounds hold every variable */
      return (eigenvalue_mean){lowest, 0, 0};
    squares += (lowest - mean) * (lowest - mean) * (b - 1) / b;
    mean += (lowest - mean) / b;
  }
  const double size = symmetric_is_stored(&batch->h) ? symmetric_largest_diagonal(&batch->h)
                                                     : self->problem.cubic.eigensolver.size;
  return (eigenvalue_mean){mean, sqrt(squares / (BATCHES - 1) / BATCHES), size};
}

static void certify(run *self, certificate *found) {
  const double htol = self->at.settings->htol;
  const int most =
      symmetric_has_diagonal(&self->hessians.exact.h) ? MOST_SAMPLES : MOST_BY_PRODUCTS;
  double before = NAN;
  *found = (certificate){.outcome = UNDECIDED, .gtol = found->gtol};
  for (int count = FEWEST_SAMPLES; found->outcome == UNDECIDED && count <= most; count *= GROWTH) {
    const eigenvalue_mean lowest = lowest_of_batches(self, count);
    const double least =
        isnan(htol) ? -lowest.size * newton_resolution(&self->hessians.exact) : -htol;
    const double margin = STUDENT_LIMIT * lowest.error;
    found->lowest = lowest.mean;
    found->bound = lowest.mean - margin;
    found->samples += BATCHES * count;
    /* The bias at least halves from one size to the next, so what is left is no more than that. */
    const double bias = lowest.error == 0 ? 0 : fabs(lowest.mean - before);
    if (found->bound >= least)
      found->outcome = CERTIFIED;
    else if (isnan(lowest.mean) || lowest.mean + bias + margin / 2 < least)
      found->outcome = REFUTED;
    before = lowest.mean;
  }
}

/* The gradient is judged by M, but its noise must neither pass nor fail the curvature. */
newton_answer certificate_check(run *self, newton_question question) {
  estimates *state = estimates_of(self);
  certificate *found = state->found;
  const point *at = &self->at;
  question.want_curvature = false;
  newton_answer answer = newton_test(&question);
  answer.negative = 0;
  answer.judged_htol = true;
  if (!(answer.excess <= 1) || isinf(at->settings->htol))
    return answer;
  if (at->k >= state->wait_until || point_is_last(at)) {
    certify(self, found);
    hessians_note_exact(self, !isnan(found->lowest), true);
    state->wait_until = at->k + (int)(WAIT_PER_SAMPLE * found->samples);
  }
  answer.excess = isnan(found->lowest) ? NAN : answer.excess;
  answer.negative = found->outcome == CERTIFIED ? 0 : larger(-found->lowest, VANISHING);
  return answer;
}
