# A fixed unknown with two likely values: the density of the kernel gain paper.
#
# The state never moves, so the update does all the work: it must take particles across the valley
# from the mode that the data rules out. The constant gain (--set filter.gain=constant) can only shift and shrink the cloud.
signal:
  x: {}
observation:
  z:
    h: x
    noise: 1
prior:
  x: mixture(0.5, normal(-1, sqrt(0.2)), 0.5, normal(1, sqrt(0.2)))
time: {start: 0, end: 2, step: 0.01}
filter: {method: classic}
