# A gene that switches on and off at random times, seen through the glow of the molecules that it makes.
#
# Every change is a jump in continuous time, so there is no step to choose. Time is in minutes.
params:
  opening: 0.05
  closing: 0.1
  making: 8                  # molecules a minute while the gene is on
  decay: 0.15
signal:
  active: {integer: true}
  molecules: {integer: true}
jumps:
  switch: {rate: "if(active == 0, opening, closing)", set: {active: 1 - active}}
  birth: {rate: making*active, set: {molecules: molecules + 1}}
  death: {rate: decay*molecules, set: {molecules: molecules - 1}}
observation:
  glow:
    sample: normal(molecules, 4)
    every: 1
prior:
  active: binomial(1, 0.5)
  molecules: poisson(10)
time: {start: 0, end: 120}
