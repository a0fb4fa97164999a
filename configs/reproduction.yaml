# The reproduction number of an epidemic, day by day, from its counts of cases.
#
# The expected count grows at the rate (R - 1)/infectious, as in an SIR model, and log R wanders as a random walk.
# Counts are overdispersed, and fewer cases are reported at weekends. Time is in days.
#
# reproduction.csv is simulated by another model: a daily branching process with R = 1.6 before 5 April and 0.75 from then on,
# reported with 10% noise, and at 40% of the usual rate at weekends.
params:
  infectious: 5              # the mean infectious period
  wander: 0.1                # the sd of a day's change in log R
  weekend_rate: 0.7          # reporting at weekends, relative to other days
inputs: [weekend]
signal:
  log_R: {noise: wander}
  log_cases: {drift: (exp(log_R) - 1)/infectious}
observation:
  cases: {sample: "negbinomial(exp(log_cases)*if(weekend, weekend_rate, 1), 100)"}
prior:
  log_R: normal(0, 0.5)
  log_cases: normal(log(20), 1)
report:
  R: exp(log_R)
fit:
  wander: {bounds: [0, inf]}
  weekend_rate: {bounds: [0, inf]}
time: {unit: day}
data: reproduction.csv
