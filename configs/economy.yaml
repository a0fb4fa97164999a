# Three quantities that drive each other from quarter to quarter, of which two are measured.
#
# A vector autoregression: the param A is a matrix, and sum multiplies the state by it. The map is linear and normal,
# so --method kalman gives the exact answer to compare with. Time is in quarters.
params:
  A: [[0.8, 0.1, -0.3], [0.2, 0.7, 0], [0.1, 0.3, 0.7]]
  shock: [0.5, 0.3, 0.2]
signal:
  x:
    size: 3
    next: normal(sum(A[i, j]*x[j], j, 3), shock[i])
observation:
  y:
    size: 2
    sample: normal(x[i], 0.4)
    every: 1
prior:
  x: normal(0, 1)
time: {start: 0, end: 80, step: 1}
