# A logistic stock under fishing, with its growth rate and capacity unknown.
signal:
  b: {drift: r*(1 - exp(b - capacity)) - 0.15, noise: 0.08}
  r: {}
  capacity: {}
observation:
  catch: {sample: "negbinomial(exp(b), 30)", every: 1}
prior: {b: "normal(3, 0.4)", r: "lognormal(-0.7, 0.3)", capacity: "normal(5, 0.5)"}
time: {end: 40, step: 0.25}
