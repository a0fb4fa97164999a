# Returns whose volatility has a slow part and a fast one.
signal:
  slow: {next: "normal(0.98*slow, 0.12)"}
  fast: {next: "normal(0.6*fast, 0.5)"}
observation:
  y: {sample: "student(8, 0, exp((slow + fast)/2))", every: 1}
prior: {slow: "normal(0, 0.6)", fast: "normal(0, 0.6)"}
time: {end: 200, step: 1}
