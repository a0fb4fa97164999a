# A FitzHugh–Nagumo neuron, with its voltage read through outliers.
signal:
  v: {drift: v - v^3/3 - w + 0.35, noise: 0.15}
  w: {drift: 0.08*(v + 0.7 - 0.8*w), noise: 0.02}
observation:
  y: {sample: "student(3, v, 0.2)", every: 2}
prior: {v: "normal(-1, 0.5)", w: "normal(0, 0.3)"}
time: {end: 120, step: 0.1}
