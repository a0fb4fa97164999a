# A rover of unknown heading, with a sharp range from one post and a rough one from another.
signal:
  x: {drift: cos(heading), noise: 0.05}
  y: {drift: sin(heading), noise: 0.05}
  heading: {drift: 0.15, noise: 0.05, period: 2*pi}
observation:
  near: {sample: "normal(hypot(x - 3, y - 4), 0.05)", every: 1}
  far: {sample: "normal(hypot(x + 10, y), 1)", every: 1}
prior: {x: "normal(0, 1)", y: "normal(0, 1)", heading: "uniform(-pi, pi)"}
time: {end: 40, step: 0.25}
