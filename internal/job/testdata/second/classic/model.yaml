version: 1
name: model
signal:
  x:
    drift: -x/2
    noise: 0.7
observation:
  z:
    h: x
    noise: 0.7
    values: path
  y:
    sample: normal(x, 0.8)
prior:
  x: normal(0, 1)
time:
  step: 0.1
  scheme: euler
data:
  - file: ../start.csv
    time_scale: 1
filter:
  method: classic
  particles: 200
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
  trajectories: 2
  particles: [0.2, 1.2]
  predictions: false
  smooth: false
seed: 1
