# Five tanks in a row with an unknown outlet, and sharp gauges with outliers on three of them.
signal:
  h: {size: 5, drift: "if(i == 1, 0.5, 0.3*sqrt(h[i-1])) - if(i == 5, outlet, 0.3)*sqrt(h[i])", noise: "0.03*sqrt(h[i])", bounds: [0, inf]}
  outlet: {}
observation:
  gauge: {size: 3, sample: "student(4, h[2*i - 1], 0.02)", every: 2}
prior: {h: "lognormal(0.5, 0.5)", outlet: "uniform(0.2, 0.5)"}
time: {end: 60, step: 0.25}
