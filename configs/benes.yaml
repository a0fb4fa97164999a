# The Beneš problem: a nonlinear signal whose posterior is known in closed form.
#
# The drift pushes the state away from 0 on either side. From a known start, the posterior is cosh(x) times a
# Gaussian, which is a mixture of two Gaussians.
signal:
  x:
    drift: tanh(x)
    noise: 1
observation:
  z:
    h: x
    noise: 1
prior:
  x: 0
time: {start: 0, end: 5, step: 0.01}
filter: {method: classic}
