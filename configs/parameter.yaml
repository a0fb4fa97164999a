# A spring's unknown stiffness, estimated along with its motion.
#
# A state with no drift and no noise is a parameter. No reading mentions k: the filter learns it from how it comes to
# be correlated with the position and the velocity.
params:
  damping: 0.3
signal:
  x: {drift: v}
  v: {drift: -k*x - damping*v, noise: 0.5}
  k: {bounds: [0, inf]}
observation:
  position:
    sample: normal(x, 0.2)
    every: 0.25
prior:
  x: normal(1, 0.3)
  v: normal(0, 0.3)
  k: lognormal(log(3), 0.4)
time: {start: 0, end: 30, step: 0.05, scheme: rk4}
