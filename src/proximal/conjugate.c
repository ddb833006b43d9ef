#include "conjugate.h"

/* After so many steps that change no coordinate's piece, others may want to leave zero. */
enum { MOST_STEPS = 25 };

/* Beside the natural size of the loss. It keeps the steps of collinear columns finite. */
static const double LEAST_SHIFT = 1e-12;

active_set active_set_new(working_set *set, const model_spec *spec) {
  const host_services *host = set->host;
  const size_t n = set->size;
  const double least_shift = LEAST_SHIFT * spec->loss_unit;
  double *room = host_doubles(host, 7 * n);
  return (active_set){.set = set,
                      .factor = active_factor_new(set, least_shift),
                      .least_shift = least_shift,
                      .list = host_ints(host, n),
                      .is_active = host_zeroed(host, n, sizeof(bool)),
                      .piece = host_zeroed(host, n, sizeof(penalty_piece)),
                      .diagonal = room,
                      .pull = room + n,
                      .gradient = room + 2 * n,
                      .last_gradient = room + 3 * n,
                      .scaled = room + 4 * n,
                      .direction = room + 5 * n,
                      .reach = room + 6 * n,
                      .image = host_doubles(host, set->image_size)};
}

static void list_active(active_set *self, nonsmooth_penalty of) {
  const working_set *set = self->set;
  self->count = 0;
  for (int k = 0; k < set->size; k++) {
    const double x = set->to[k];
    self->is_active[k] = x != 0;
    if (x == 0)
      continue;
    self->list[self->count++] = k;
    self->piece[k] = nonsmooth_piece(of, set->index[k], fabs(x), true);
    self->diagonal[k] = larger(set->shift, self->least_shift) + self->piece[k].curvature;
    self->pull[k] = set->g[k] + set->shift * (x - set->from[k]) +
                    copysign(nonsmooth_term(of, set->index[k], x).slope, x);
    self->gradient[k] = self->direction[k] = 0;
  }
}

/* Returns its largest entry. */
static double find_gradient(active_set *self) {
  double worst = 0;
  vector_swap(&self->gradient, &self->last_gradient);
  for (int a = self->count - 1; a >= 0; a--) { /* the last columns are still in cache */
    const int k = self->list[a];
    self->gradient[k] = self->pull[k] + working_set_entry(self->set, k, self->set->image);
    worst = larger(fabs(self->gradient[k]), worst);
  }
  return worst;
}

/* False if that is by the diagonal alone. */
static bool precondition(active_set *self) {
  if (active_factor_update(&self->factor,
                           (active_terms){self->count, self->is_active, self->diagonal})) {
    active_factor_solve(&self->factor, self->gradient, self->scaled);
    return true;
  }
  for (int a = 0; a < self->count; a++) {
    const int k = self->list[a];
    self->scaled[k] =
        self->gradient[k] / (working_set_curvature(self->set, k) + fabs(self->diagonal[k]));
  }
  return false;
}

/* Makes the next direction by Polak and Ribiere's rule. `size` is the last gradient's scaled
 * square, or infinite to start afresh; this returns the present one's. */
static double turn(const active_set *self, double size) {
  double now = 0, along_last = 0, slope = 0;
  for (int a = 0; a < self->count; a++) {
    const int k = self->list[a];
    now += self->scaled[k] * self->gradient[k];
    along_last += self->scaled[k] * self->last_gradient[k];
    slope += self->direction[k] * self->gradient[k];
  }
  double keep = larger((now - along_last) / size, 0);
  keep = keep * slope < now / 2 ? keep : 0; /* a search that ended at a bend may point uphill */
  for (int a = 0; a < self->count; a++) {
    const int k = self->list[a];
    self->direction[k] = keep * self->direction[k] - self->scaled[k];
  }
  return now;
}

/* The model's derivatives along the direction, at a `distance` past so many `breaks`. */
typedef struct {
  double distance, slope, bend;
  int breaks;
} line;

static bool moves_outwards(const active_set *self, int k) {
  return (self->direction[k] > 0) == (self->set->to[k] > 0);
}

/* The distance at which coordinate k leaves its piece of the penalty. This has no branch, since
 * none could be predicted. */
static inline double reach_of(const active_set *self, int k) {
  const double x = self->set->to[k], rate = copysign(1, x) * self->direction[k],
               inwards = (self->piece[k].low - fabs(x)) / rate,
               outwards = (self->piece[k].high - fabs(x)) / rate;
  return rate == 0 ? INFINITY : larger(larger(inwards, outwards), 0);
}

static line start_line(const active_set *self) {
  const working_set *set = self->set;
  line along = {0, 0, 0, 0};
  vector_zero(set->image_size, self->image);
  for (int a = 0; a < self->count; a++) {
    const int k = self->list[a];
    const double d = self->direction[k];
    self->reach[a] = reach_of(self, k);
    working_set_add(set, k, d, self->image);
    along.slope += d * self->gradient[k];
    along.bend += d * self->diagonal[k] * d;
  }
  for (int a = 0; set->hessian && a < self->count; a++)
    along.bend += self->direction[self->list[a]] * self->image[self->list[a]];
  along.bend += set->hessian ? 0 : weighted_square(&set->weighted, self->image);
  return along;
}

/* Takes coordinate k, which has reached zero, out of the direction. */
static void stop_at_zero(const active_set *self, int k, line *along) {
  working_set *set = self->set;
  const double d = self->direction[k],
               change = working_set_entry(set, k, self->image) + self->diagonal[k] * d,
               g = self->pull[k] + working_set_entry(set, k, set->image) + along->distance * change;
  along->slope -= d * g;
  along->bend += d * (d * (working_set_curvature(set, k) + self->diagonal[k]) - 2 * change);
  working_set_add(set, k, -d, self->image);
  working_set_add(set, k, -set->to[k], set->image);
  set->to[k] = self->direction[k] = 0;
  self->is_active[k] = false;
}

/* The penalty's slope is continuous at a knot. */
static void pass_knot(const active_set *self, nonsmooth_penalty of, int k, line *along) {
  const bool outwards = moves_outwards(self, k);
  const penalty_piece old = self->piece[k];
  self->piece[k] =
      nonsmooth_piece(of, self->set->index[k], outwards ? old.high : old.low, outwards);
  const double d = self->direction[k], rise = self->piece[k].curvature - old.curvature;
  self->diagonal[k] += rise;
  self->pull[k] -= along->distance * d * rise;
  along->bend += d * rise * d;
}

/* To the first minimum along the bending line. */
static line follow_line(const active_set *self, nonsmooth_penalty of) {
  line along = start_line(self);
  for (; along.breaks <= (MOST_KNOTS + 1) * self->count && along.slope < 0; along.breaks++) {
    double end = along.bend > 0 ? along.distance - along.slope / along.bend : INFINITY;
    int first = -1;
    for (int a = 0; a < self->count; a++) {
      if (self->reach[a] < end) {
        end = self->reach[a];
        first = a;
      }
    }
    if (isinf(end))
      break;
    along.slope += (end - along.distance) * along.bend;
    along.distance = end;
    if (first < 0)
      break;
    const int k = self->list[first];
    if (!moves_outwards(self, k) && self->piece[k].low == 0)
      stop_at_zero(self, k, &along);
    else
      pass_knot(self, of, k, &along);
    self->reach[first] = reach_of(self, k);
  }
  return along;
}

static void take_step(active_set *self, double distance) {
  working_set *set = self->set;
  set->host->kernels->axpy(set->image_size, distance, self->image, set->image);
  int count = 0;
  for (int a = 0; a < self->count; a++) {
    const int k = self->list[a];
    set->to[k] += distance * self->direction[k];
    self->pull[k] += distance * self->diagonal[k] * self->direction[k];
    self->list[count] = k;
    count += self->is_active[k];
  }
  self->count = count;
}

void conjugate_descend(active_set *self, nonsmooth_penalty of, double tolerance) {
  working_set *set = self->set;
  list_active(self, of);
  double size = INFINITY;
  bool is_due = false; /* whether an exact factor would have finished */
  for (int steps = 0, changes = self->count;
       steps < MOST_STEPS && find_gradient(self) > tolerance;) {
    set->host->poll();
    if (is_due)
      self->factor.wasted += (set->hessian ? 1.0 : 2.0) * self->count * set->column_cost +
                             (double)self->factor.factor.n * self->factor.factor.n;
    const bool is_factored = precondition(self);
    size = turn(self, is_factored && self->factor.wasted == 0 ? INFINITY : size);
    const line along = follow_line(self, of);
    if (along.distance == 0 && along.breaks == 0)
      break;
    take_step(self, along.distance);
    is_due = !is_factored || along.breaks == 0;
    size = is_due ? size : INFINITY;
    steps += is_due || changes-- <= 0;
  }
}
