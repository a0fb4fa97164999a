# A ship tracked in the plane from bearings alone.
#
# One bearing says nothing of range. The observer sails in a circle, and that manoeuvre is what makes the range
# observable. The ship passes due west, where the bearing jumps between pi and -pi; period makes that harmless.
# Distances are in km and times in minutes.
params:
  radius: 1.5                # of the observer's circle
  lap: 20                    # minutes to sail round it
  accel: 0.01                # how much the ship's velocity wanders
let:
  east: x - radius*cos(2*pi*t/lap)
  north: y - radius*sin(2*pi*t/lap)
signal:
  x: {drift: vx}
  y: {drift: vy}
  vx: {noise: accel}
  vy: {noise: accel}
observation:
  bearing:
    sample: normal(atan2(north, east), 0.03)
    period: 2*pi
    every: 0.5
prior:
  x: normal(-6, 1)
  y: normal(4, 1)
  vx: normal(0, 0.03)
  vy: normal(-0.2, 0.03)
time: {start: 0, end: 40, step: 0.25}
