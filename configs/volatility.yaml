# Stochastic volatility: the hidden log-variance of a year of daily returns.
#
# The state sets the spread of each reading, not its mean, so a Kalman filter learns nothing from this data.
# Time is in trading days, and returns are in percent.
params:
  usual: 0                   # the long-run log-variance
  memory: 30                 # days for a shock to fade
  shock: 0.25
signal:
  logvar:
    drift: (usual - logvar)/memory
    noise: shock
observation:
  return:
    sample: normal(0, exp(logvar/2))
    every: 1
prior:
  logvar: normal(usual, shock*sqrt(memory/2))
time: {start: 0, end: 250, step: 1}
