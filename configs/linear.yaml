# A linear signal observed continuously, where the Kalman-Bucy filter is exact.
#
# The posterior variance settles at r^2*(sqrt(a^2 + q^2/r^2) - a), which is an sd of 0.472 here.
# --method kalman gives the exact answer to compare with.
params: {a: 1, q: 1, r: 0.3}
signal:
  x:
    drift: -a*x
    noise: q
observation:
  z:
    h: x
    noise: r
prior:
  x: normal(0, 1)
time: {start: 0, end: 5, step: 0.01}
filter: {method: classic}
