# A particle that hops between two wells, seen through heavy noise.
#
# Around each hop the posterior has two modes, which no Gaussian filter can hold. They show in the heat map of fpf plot.
params:
  sigma: 0.7
signal:
  x:
    drift: x*(1 - x^2)
    noise: sigma
observation:
  z:
    h: x
    noise: 0.7
prior:
  x: normal(0, 1)
time: {start: 0, end: 20, step: 0.01}
filter: {method: classic}
