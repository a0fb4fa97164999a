# The level of a drug in a patient who takes it twice a day, misses a dose, and has a few blood tests.
#
# Each row with an amount adds that much to the gut, after any test of the same time. The tests show how fast this
# patient clears the drug, and so how the level runs between them. Times are in hours, and amounts in mg.
#
# repeated-doses.csv is made up: its levels were drawn from this model.
params:
  absorption: 0.8            # per hour
  volume: 30                 # litres
inputs: [amount]
signal:
  gut: {drift: -absorption*gut}
  blood: {drift: absorption*gut - exp(log_rate)*blood}
  log_rate: {noise: 0.01}    # of clearance, which changes slowly
jumps:
  dose: {at: amount, set: {gut: gut + amount}}
observation:
  level: {sample: "lognormal(log(blood/volume), 0.1)"}
prior:
  gut: 0
  blood: 0
  log_rate: normal(log(0.08), 0.4)
report:
  concentration: blood/volume
  too_low: concentration < 5 # its mean is a probability
time: {end: 96}
output: {every: 0.5}
data: repeated-doses.csv
