# A target in three dimensions that begins far from where it is expected, read by a precise radar.
signal:
  p: {size: 3, drift: "v[i]"}
  v: {size: 3, drift: "-0.05*v[i]*hypot(v1, v2, v3)/10", noise: 0.3}
observation:
  range: {sample: "normal(hypot(p1, p2, p3), 0.5)", every: 1}
  bearing: {sample: "normal(atan2(p2, p1), 0.002)", every: 1, period: 2*pi}
  elevation: {sample: "normal(atan2(p3, hypot(p1, p2)), 0.002)", every: 1}
prior:
  p: normal(500, 60)
  v: normal(0, 10)
time: {end: 30, step: 0.5}
