params: {q: 1}
signal:
  x: {noise: q}
observation:
  y: {sample: 'normal(x, 1)'}
prior:
  x: normal(0, 2)
fit:
  q: {prior: 'lognormal(0, 1)'}
data: data.csv
