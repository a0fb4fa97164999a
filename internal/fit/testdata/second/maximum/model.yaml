version: 1
name: model
params:
  q: 1.0451905656138207
signal:
  x:
    drift: 0
    noise: q
observation:
  y:
    sample: normal(x, 1)
prior:
  x: normal(0, 2)
fit:
  q:
    prior: lognormal(0, 1)
time:
  step: auto
  scheme: euler
data:
  - file: ../data.csv
    time_scale: 1
filter:
  method: kalman
  particles: 500
  gain: kernel
  epsilon: auto
  metric: whitened
  formula: g2
  solver: auto
  safeguards: true
  radius: auto
  inflation: auto
  jitter: 0
  scatter: 0
  lambda: auto
  points: auto
  basis: polynomial
  degree: 3
  centres: auto
  ridge: auto
output:
  trajectories: 20
  particles: last
  predictions: false
  smooth: false
seed: 1
