# The chaotic Lorenz-96 ring of 40 states, each read at every step.
#
# No kernel can resolve 40 dimensions with 40 particles, so each reading moves the states near it by the constant gain.
# The inflation and jitter are tuned. Without them, fpf chooses its own inflation, and does about as well.
signal:
  x:
    size: 40
    drift: (x[i+1] - x[i-2])*x[i-1] - x[i] + 8
observation:
  y:
    size: 40
    sample: normal(x[i], 1)
    every: 0.05
prior:
  x: normal(i == 1, sqrt(0.001))
time: {start: 0, end: 50, step: 0.05, scheme: rk4}
filter:
  particles: 40
  inflation: 1.012
  jitter: 0.5
