# A sweep to copy: which kernel width suits the double well, for each cloud size?
#
#   fpf init double-well
#   fpf sweep sweep.yaml --out out/epsilon
#
# The same on a Slurm cluster:
#
#   fpf sweep sweep.yaml --out out/epsilon --slurm --partition short --time 30 --mem 1G --cores 4
#
# Add values or seeds and give the command again: only the new runs are done.
model: double-well.yaml
set:                    # the same in every run
  time.end: 5
grid:                   # every combination
  filter.epsilon: {from: 0.01, to: 1, count: 5, scale: log}
  filter.particles: [50, 200]
seeds: 20               # seeds 1 to 20 for each
