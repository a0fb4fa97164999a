# An epidemic followed through daily case counts, with its reproduction number unknown.
#
# An SIR model: s is the share of people still susceptible, and the share infectious is carried as its logarithm, which
# keeps it positive and evenly resolved as it grows. Counts are overdispersed, and R0 drifts. Time is in days.
params:
  population: 100000
  recovery: 1/5
  reported: 0.3              # the share of infections that are counted
let:
  infections: R0*recovery*s*exp(log_i)
signal:
  s:
    drift: -infections
    bounds: [0, 1]
  log_i:
    drift: recovery*(R0*s - 1)
    noise: 0.05
  R0:
    noise: 0.02
    bounds: [0, inf]
observation:
  cases:
    sample: negbinomial(reported*population*infections, 20)
    every: 1
prior:
  s: uniform(0.9, 0.99)
  log_i: normal(log(50/population), 0.5)
  R0: lognormal(log(2), 0.15)
time: {start: 0, end: 80, step: 0.25, scheme: rk4}
