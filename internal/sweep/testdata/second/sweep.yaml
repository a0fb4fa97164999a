# The second release made out/ with: fpf sweep sweep.yaml --out out
# Its lock and its PNG figure are left out. Never make it again with a later release.
model: model.yaml
grid:
  filter.method: [fpf, kalman]
  params.q: [0.5, 1]
seeds: 2
