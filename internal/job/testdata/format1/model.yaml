version: 1
name: m
signal:
  level:
    drift: 0
    noise: 1
observation:
  y:
    sample: normal(level, 2)
prior:
  level: normal(0, 3)
time:
  step: 1
  scheme: euler
data:
  - file: data.csv
    time_scale: 1
filter:
  method: fpf
  particles: 40
  gain: kernel
  epsilon: auto
  metric: whitened
  formula: g2
  solver: auto
  safeguards: true
  inflation: 1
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
  particles: last
seed: 1
