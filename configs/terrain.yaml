# An aircraft finds its position by comparing the height of the ground below it with a map.
#
# One height fits many places, so the posterior starts with several modes, and the shape of the ground along the track
# rules them out. Distances are in metres and times in seconds.
#
# terrain.csv is made up. It has x across the top and y down the side.
maps:
  ground: terrain.csv
signal:
  x: {drift: 45, noise: 8}   # dead reckoning, and its error
  y: {drift: 30, noise: 8}
observation:
  height: {sample: "normal(ground(x, y), 8)", every: 1}
prior:
  x: normal(900, 250)
  y: normal(900, 250)
time: {start: 0, end: 50}
filter: {particles: 2000}
