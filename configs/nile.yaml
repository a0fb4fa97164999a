# The level of the Nile at Aswan, from a century of real yearly readings.
#
# The level wanders as a random walk and each reading adds noise. Watch it fall by over a fifth after 1898.
# The model is linear and Gaussian, so --method kalman gives the exact answer to compare with.
#
# nile.csv is the yearly flow from 1871 to 1970, in 10^8 cubic metres: Cobb (1978), as packaged in statsmodels.
# It is in the public domain.
params:
  Q: 1469.1                  # variance of a year's change in the level
  R: 15099                   # variance of a reading
signal:
  level:
    noise: sqrt(Q)
observation:
  volume:
    sample: normal(level, sqrt(R))
prior:
  level: normal(1000, 300)
fit:                         # for fpf fit
  Q: {bounds: [0, inf], prior: "lognormal(7, 2)"}
  R: {bounds: [0, inf], prior: "lognormal(9, 2)"}
time: {step: 1}
data:
  - file: nile.csv
