# A skill that drifts, and a lapse rate, seen through ten trials a day.
signal:
  skill: {drift: 0.03, noise: 0.15}
  lapse: {}
observation:
  right: {sample: "binomial(10, 0.25 + (0.75 - lapse)/(1 + exp(-skill)))", every: 1}
prior: {skill: "normal(-1, 1)", lapse: "uniform(0, 0.2)"}
time: {end: 100}
