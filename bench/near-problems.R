# The objectives that R's own fitters hand to optim() and nlminb(), with their starts and bounds.
# Most have one to five parameters, and start near the minimum.

# The first problem that evaluating `fit` poses. The fit is abandoned there, since it would go on to
# change what the objective reads.
posed_by <- function(fit) {
  keep <- function(par, fn, gr, lower, upper, ...) {
    dots <- list(...)
    bind <- function(f) if (!is.null(f)) function(x) do.call(f, c(list(x), dots))
    problem <- list(par = unlist(par), fn = bind(fn), gr = bind(gr), lower = lower, upper = upper)
    invokeRestart("posed", problem)
  }
  tracers <- list(
    optim = bquote(.(keep)(par, fn, gr, lower, upper, ...)),
    nlminb = bquote(.(keep)(start, objective, gradient, lower, upper, ...))
  )
  quietly <- function(code) suppressMessages(suppressWarnings(capture.output(code)))
  stats <- asNamespace("stats")
  for (name in names(tracers)) quietly(trace(name, tracers[[name]], print = FALSE, where = stats))
  on.exit(for (name in names(tracers)) quietly(untrace(name, where = stats)))
  withRestarts(suppressWarnings(eval(fit, globalenv())), posed = identity)
}

near_problems <- local({
  for (package in c("MASS", "nlme", "fitdistrplus")) loadNamespace(package)
  orthodont <- nlme::Orthodont
  wave <- follicles ~ sin(2 * pi * Time) + cos(2 * pi * Time)
  fits <- alist(
    arima_lh_1 = arima(lh, c(1, 0, 0)), arima_lh_3 = arima(lh, c(3, 0, 0)),
    arima_lh_11 = arima(lh, c(1, 0, 1)), arima_nile = arima(Nile, c(0, 1, 1)),
    arima_deaths = arima(USAccDeaths, c(0, 1, 1), c(0, 1, 1)),
    arima_air = arima(log(AirPassengers), c(0, 1, 1), c(0, 1, 1), method = "ML"),
    arima_huron = arima(LakeHuron, c(2, 0, 0), xreg = time(LakeHuron) - 1920),
    arima_presidents = arima(presidents, c(1, 0, 0)), arima_www = arima(WWWusage, c(1, 1, 1)),
    level_nile = StructTS(Nile, "level"), trend_gas = StructTS(log10(UKgas), "BSM"),
    winters_co2 = HoltWinters(co2), winters_pop = HoltWinters(uspop, gamma = FALSE),
    gamma = MASS::fitdistr(precip, "gamma"), weibull = MASS::fitdistr(trees$Volume, "weibull"),
    t = MASS::fitdistr(MASS::SP500, "t"), cauchy = MASS::fitdistr(MASS::newcomb, "cauchy"),
    logistic = MASS::fitdistr(morley$Speed, "logistic"),
    negbin = MASS::fitdistr(MASS::quine$Days, "negative binomial"),
    beta = fitdistrplus::fitdist(swiss$Agriculture / 100, "beta"),
    weibull_wind = fitdistrplus::fitdist(airquality$Wind, "weibull"),
    gamma_ozone = fitdistrplus::fitdist(c(na.omit(airquality$Ozone)), "gamma"),
    lme_intercept = nlme::lme(distance ~ age, .(orthodont), ~1),
    lme_slope = nlme::lme(distance ~ age, .(orthodont)),
    lme_oats = nlme::lme(yield ~ nitro, nlme::Oats, ~ 1 | Block / Variety),
    lme_machines = nlme::lme(score ~ Machine, nlme::Machines, ~ 1 | Worker / Machine),
    lme_rats = nlme::lme(weight ~ Time * Diet, nlme::BodyWeight, ~Time),
    gls_ar = nlme::gls(.(wave), nlme::Ovary, nlme::corAR1(form = ~ 1 | Mare)),
    gls_arma = nlme::gls(.(wave), nlme::Ovary, nlme::corARMA(form = ~ 1 | Mare, p = 1, q = 1)),
    gls_power = nlme::gls(dist ~ speed, cars, weights = nlme::varPower(form = ~speed)),
    polr = MASS::polr(Sat ~ Infl + Type + Cont, MASS::housing, Freq),
    factanal = factanal(factors = 1, covmat = ability.cov)
  )
  problems <- lapply(fits, function(fit) posed_by(do.call(bquote, list(fit))))
  problems$factanal$gr <- NULL
  problems
})

# Likelihoods whose best value lies at infinity.
limit_problems <- local({
  counts <- InsectSprays$count[InsectSprays$spray == "E"]
  logit <- function(x, y) {
    list(
      par = numeric(ncol(x)), fn = function(b) sum(log1p(exp(x %*% b)) - y * (x %*% b)),
      gr = function(b) drop(crossprod(x, plogis(x %*% b) - y))
    )
  }
  list(
    poisson_limit = list(par = c(0, 0), fn = function(p) {
      -sum(dnbinom(counts, mu = exp(p[1]), size = exp(p[2]), log = TRUE))
    }),
    poisson_limit_size = list(par = c(3, 10), lower = 1e-3, fn = function(p) {
      -sum(dnbinom(counts, mu = p[1], size = p[2], log = TRUE))
    }),
    normal_limit = list(par = c(60, 1, 1), fn = function(p) {
      -sum(dt((women$height - p[1]) / exp(p[2]), exp(p[3]), log = TRUE) - p[2])
    }),
    one_level_separated = logit(model.matrix(~ wt + factor(cyl), mtcars), mtcars$vs),
    first_level_separated = logit(model.matrix(~ factor(gear), mtcars), mtcars$am),
    no_inflation = list(par = c(1, 0), fn = function(p) {
      -sum(log(plogis(p[2]) * (counts == 0) + plogis(-p[2]) * dpois(counts, exp(p[1]))))
    })
  )
})
