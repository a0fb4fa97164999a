# The phase of an oscillator, on the circle, from a noisy view of its cosine.
#
# With period, the state wraps round, and its mean and spread are circular. The prior is uniform, and at first the
# cosine cannot tell theta from -theta; the known direction of rotation settles it.
params:
  omega: 2                   # radians per unit of time
signal:
  theta:
    drift: omega
    noise: 0.3
    period: 2*pi
observation:
  z:
    h: cos(theta)
    noise: 0.3
prior:
  theta: uniform(-pi, pi)
time: {start: 0, end: 15, step: 0.01}
filter: {method: classic}
