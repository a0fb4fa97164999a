# The chaotic Lorenz-63 system, with all three states read every 0.25.
#
# The forecast is a thin, curved sheet, which the ensemble Kalman filter cannot follow. The default needs no settings.
# With 100 particles its mean is nearly as close to the truth, but fpf then warns that the posterior is rough.
# For --method enkf, add --set filter.jitter=0.3 --set filter.inflation=1.02.
signal:
  x1: {drift: 10*(x2 - x1)}
  x2: {drift: 28*x1 - x2 - x1*x3}
  x3: {drift: x1*x2 - 8/3*x3}
observation:
  y1:
    sample: normal(x1, sqrt(2))
    every: 0.25
  y2:
    sample: normal(x2, sqrt(2))
    every: 0.25
  y3:
    sample: normal(x3, sqrt(2))
    every: 0.25
prior:
  x1: normal(1.509, sqrt(2))
  x2: normal(-1.531, sqrt(2))
  x3: normal(25.46, sqrt(2))
time: {start: 0, end: 25, step: 0.01, scheme: rk4}
filter: {particles: 2000}
