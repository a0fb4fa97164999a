# An outbreak in whole people, of whom some are reported each week.
#
# A chain-binomial SIR model. Each day's draws are shared by the states, so nobody is lost or counted twice.
# reset empties the week's total after each report. Time is in days.
params:
  people: 5000
  contact: 0.4               # infectious contacts a day
  recovery: 0.2
  seen: 0.3                  # the share of infections that are reported
draws:
  infected: binomial(S, 1 - exp(-contact*I/people))
  recovered: binomial(I, 1 - exp(-recovery))
signal:
  S: {integer: true, next: S - infected}
  I: {integer: true, next: I + infected - recovered}
  week: {integer: true, next: week + infected, reset: reports}
observation:
  reports:
    sample: negbinomial(seen*week, 20)
    every: 7
prior:
  I: poisson(10)
  S: people - I
  week: 0
report:
  R: contact/(1 - exp(-recovery))*S/people
time: {start: 0, end: 84, step: 1}
