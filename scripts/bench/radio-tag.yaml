# A tag carried outdoors, and ranged by four radio anchors that each log to a file of their own.
params: {height: 1, accel: 1, scale: 0.1}
signal:
  x: {drift: vx}
  y: {drift: vy}
  vx: {noise: accel}
  vy: {noise: accel}
observation:             # the distance to each anchor, with heavy tails
  r3:
    sample: student(4, hypot(x - 2.21, y - 0.19, height - 1.79), scale)
  r5:
    sample: student(4, hypot(x + 0.36, y + 0.46, height - 1.97), scale)
  r9:
    sample: student(4, hypot(x - 0.71, y + 0.87, height - 0.61), scale)
  r12:
    sample: student(4, hypot(x + 0.05, y - 0.87, height - 0.5), scale)
prior:
  x: normal(0, 0.5)
  y: normal(-4.27, 0.5)
  vx: normal(0, 0.2)
  vy: normal(0, 0.2)
time: {step: 0.1}
table: {time: "%time", time_scale: 1e-9}
data:
  - {file: A3.csv, columns: {r3: field.distanceFromTag}}
  - {file: A5.csv, columns: {r5: field.distanceFromTag}}
  - {file: A9.csv, columns: {r9: field.distanceFromTag}}
  - {file: A12.csv, columns: {r12: field.distanceFromTag}}
