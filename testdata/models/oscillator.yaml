# A van der Pol oscillator whose damping is unknown, with its position read.
signal:
  x: {drift: v}
  v: {drift: mu*(1 - x^2)*v - x, noise: 0.3}
  mu: {}
observation:
  y: {sample: "normal(x, 0.3)", every: 0.5}
prior: {x: "normal(1, 0.5)", v: "normal(0, 0.5)", mu: "uniform(0.3, 2)"}
time: {end: 25, step: 0.05}
