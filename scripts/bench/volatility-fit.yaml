# Stochastic volatility, at about the estimates for the pound and the dollar. volatility.cpp is the same model for TMB.
params: {phi: 0.974, s: 0.17, beta: 0.63}
signal:
  x: {next: "normal(phi*x, s)"}
observation:
  y: {sample: "normal(0, beta*exp(x/2))", every: 1}
prior:
  x: normal(0, s/sqrt(1 - phi^2))
fit:
  phi: {bounds: [-1, 1]}
  s: {bounds: [0, inf]}
  beta: {bounds: [0, inf]}
time: {start: 0, end: 945, step: 1}
