# A market that switches between a calm and a stormy regime, seen through its daily returns.
#
# The regime is a whole number, 0 or 1, so its mean is the probability of a storm. Time is in trading days.
params:
  onset: 0.02                # the chance that a calm day is followed by a stormy one
  easing: 0.06               # and the reverse
  calm_sd: 0.7
  storm_sd: 2.5
signal:
  storm:
    integer: true
    next: binomial(1, if(storm == 0, onset, 1 - easing))
observation:
  return:
    sample: normal(0, if(storm == 0, calm_sd, storm_sd))
    every: 1
prior:
  storm: binomial(1, onset/(onset + easing))
fit:                         # for fpf fit
  onset: {bounds: [0, 1], prior: "beta(1, 10)"}
  easing: {bounds: [0, 1], prior: "beta(1, 10)"}
  calm_sd: {bounds: [0, inf], prior: "lognormal(-0.5, 0.5)"}
  storm_sd: {bounds: [0, inf], prior: "lognormal(1, 0.5)"}
time: {start: 0, end: 300, step: 1}
