signal:
  x: {drift: -x/2, noise: 0.7}
observation:
  z: {h: x, noise: 0.7}
  y: {sample: 'normal(x, 0.8)'}
prior:
  x: normal(0, 1)
time: {step: 0.1}
filter: {particles: 200}
output: {trajectories: 2, particles: [0.2, 1.2]}
