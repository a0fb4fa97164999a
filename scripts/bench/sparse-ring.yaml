# Lorenz-96 with every second state read, every 0.4.
signal:
  x: {size: 40, drift: "(x[i+1] - x[i-2])*x[i-1] - x[i] + 8"}
observation:
  y: {size: 20, sample: "normal(x[2*i - 1], sqrt(0.5))", every: 0.4}
prior:
  x: normal(0, 1)
time: {end: 200, step: 0.02, scheme: rk4}
