/* Defines KERNEL_SET for the LANES and TARGET that the including file has set. */
#include "linear.h"
#include "losses.h"
#include "packed.h"

const kernel_set KERNEL_SET = {.lanes = LANES,
                               .dot = dot,
                               .axpy = axpy,
                               .rotate = rotate,
                               .combine = combine,
                               .correlate = correlate,
                               .row_products = row_products,
                               .weigh = weigh,
                               .row_squares = row_squares,
                               .moments = moments,
                               .update = update,
                               scatter,
                               .loss_named = loss_named,
                               .bisquare = bisquare};
