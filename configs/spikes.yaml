# An animal's position on a track, decoded from the spike trains of five place cells.
#
# Each cell fires as a Poisson process, fastest near its own place. Silence is evidence too: it pushes the cloud away
# from the cells that stay quiet. size makes the five observations cell1 to cell5. Time is in seconds.
params:
  place: [-2, -1, 0, 1, 2]
  width: 0.6
  peak: 20                   # spikes a second
  background: 0.5
signal:
  x:
    drift: -0.5*x
    noise: 1
observation:
  cell:
    size: 5
    rate: background + peak*exp(-((x - place[i])/width)^2/2)
prior:
  x: normal(0, 1)
time: {start: 0, end: 10, step: 0.02}
