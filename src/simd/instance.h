/* Defines KERNEL_SET for the LANES and TARGET that the including file has set. */
#include "linear.h"
#include "losses.h"

const kernel_set KERNEL_SET = {.lanes = LANES,
                               .dot = dot,
                               .axpy = axpy,
                               .combine = combine,
                               .correlate = correlate,
                               .weigh = weigh,
                               .row_squares = row_squares,
                               .moments = moments,
                               .update = update,
                               scatter,
                               .loss_named = loss_named,
                               .bisquare = bisquare};
