# A chaotic population that steps once a year, and is counted.
#
# Ricker's map: next gives the population a year on, as a distribution. A crowded year is followed by a crash, and the
# counts of 0 that follow say little about how deep it was. Time is in years.
params:
  growth: 3.8                # the logarithm of the growth rate when there is room
  sigma: 0.3
  effort: 10                 # animals counted for each unit of population
signal:
  n:
    next: lognormal(growth + log(n) - n, sigma)
    bounds: [0, inf]
observation:
  count:
    sample: poisson(effort*n)
    every: 1
prior:
  n: lognormal(1, 0.5)
time: {start: 0, end: 50, step: 1}
