# How fast each of eight patients clears a drug, from an assay that cannot read below 0.5.
#
# by filters each patient's rows as a series of their own. A cell such as <0.5 is a censored reading: it says only that
# the level was somewhere below. fpf fit finds the typical rate, and how much patients differ. Time is in hours.
#
# doses.csv is made up: it was drawn from this model.
params:
  typical: 0.2               # the rate of clearance of a middling patient, per hour
  spread: 0.3                # the sd of its logarithm among patients
  assay: 0.15                # the sd of a reading's logarithm
inputs: [dose]
signal:
  rate: {}
observation:
  level:
    sample: lognormal(log(dose) - rate*t, assay)
prior:
  rate: lognormal(log(typical), spread)
report:
  half_life: log(2)/rate
by: patient
fit:
  typical: {bounds: [0, inf], prior: "lognormal(-1.5, 1)"}
  spread: {bounds: [0, inf], prior: "lognormal(-1, 1)"}
  assay: {bounds: [0, inf], prior: "lognormal(-2, 1)"}
data:
  - file: doses.csv
