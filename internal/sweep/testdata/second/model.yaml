params: {q: 1}
signal:
  x: {noise: q}
observation:
  y: {sample: 'normal(x, 1)'}
prior:
  x: normal(0, 2)
data: data.csv
filter: {particles: 100}
output: {trajectories: 0, particles: none}
