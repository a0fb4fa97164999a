# Two reactions in a row, of which only the total pressure is read, but sharply.
signal:
  a: {drift: -2*k*a^2 + 0.1*b, noise: 0.02*a, bounds: [0, inf]}
  b: {drift: k*a^2 - 0.05*b, noise: 0.02*b, bounds: [0, inf]}
  k: {}
observation:
  pressure: {sample: "normal(a + b, 0.02)", every: 0.5}
prior: {a: "lognormal(1, 0.4)", b: "lognormal(0, 0.6)", k: "lognormal(-1.8, 0.4)"}
time: {end: 20, step: 0.05}
