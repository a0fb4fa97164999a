# A boat tracked by a radar that misses it on one scan in five, and reports six false echoes on each.
#
# The rows of one time are one scan, and at most one of them is the boat's. Nothing says which: the filter weighs every
# possibility. Distances are in hundreds of metres, and a scan takes one unit of time.
params:
  manoeuvre: 0.05            # how much the boat's velocity wanders
  error: 0.7                 # the sd of the boat's own echo, along each axis
signal:
  x: {drift: vx}
  y: {drift: vy}
  vx: {noise: manoeuvre}
  vy: {noise: manoeuvre}
observation:
  east: {sample: "normal(x, error)", every: 1}
  north: {sample: "normal(y, error)", every: 1}
scans:
  radar:
    detected: 0.8
    clutter: 6
    over: {east: "uniform(-30, 30)", north: "uniform(-30, 30)"}
prior:
  x: normal(-12, 2)
  y: normal(-8, 2)
  vx: normal(0.5, 0.2)
  vy: normal(0.3, 0.2)
time: {start: 0, end: 40}
filter: {particles: 2000}
