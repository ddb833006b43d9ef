/* The registration of the compiled losses. A family asks for one by its name here. */
#ifndef SCRN_LOSS_LIST_H
#define SCRN_LOSS_LIST_H

#include "cauchy.h"
#include "cloglog.h"
#include "fair.h"
#include "gamma.h"
#include "gaussian.h"
#include "logit.h"
#include "multinomial.h"
#include "negbin.h"
#include "ordinal.h"
#include "poisson.h"
#include "probit.h"
#include "sigmoid.h"
#include "zero_inflated.h"

#define EACH_LOSS(DO)                                                                              \
  DO(cauchy)                                                                                       \
  DO(cloglog)                                                                                      \
  DO(fair)                                                                                         \
  DO(gamma_inverse)                                                                                \
  DO(gamma_log)                                                                                    \
  DO(gaussian)                                                                                     \
  DO(logit)                                                                                        \
  DO(poisson)                                                                                      \
  DO(probit)                                                                                       \
  DO(sigmoid)

/* Those of several predictors; see joint.h. */
#define EACH_JOINT_LOSS(DO)                                                                        \
  DO(multinomial)                                                                                  \
  DO(negbin)                                                                                       \
  DO(ordinal)                                                                                      \
  DO(zero_negbin)                                                                                  \
  DO(zero_poisson)

#endif
