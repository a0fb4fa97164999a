#!/usr/bin/env bash
# Counts how often the 95% intervals of fpf fit cover the truth, over simulated data sets of a model that is not
# Gaussian: 100 Poisson counts whose log-mean is autoregressive.
#
#   scripts/fit-coverage.sh [SETS]
#
# SETS defaults to 200. $FPF names a binary to use; otherwise one is built. It fails unless every param's share is
# from 90% to 99%. A fit that gives no interval counts as a miss.
set -euo pipefail
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$work"' EXIT
find_fpf
sets=${1:-200}
cd "$work"

cat >counts.yaml <<'MODEL'
params: {level: 8, phi: 0.7, s: 0.4}
signal:
  x: {next: "normal(phi*x, s)"}
observation:
  y: {sample: "poisson(level*exp(x))", every: 1}
prior:
  x: normal(0, s/sqrt(1 - phi^2))
fit:
  level: {bounds: [0, inf]}
  phi: {bounds: [-1, 1]}
  s: {bounds: [0, inf]}
time: {start: 0, end: 100, step: 1}
MODEL

for seed in $(seq "$sets"); do
	"$fpf" simulate counts.yaml --seed "$seed" --out data --quiet
	"$fpf" fit counts.yaml --obs data/observations.csv --seed "$seed" --out fit --quiet \
		--set params.level=3 --set params.phi=0.2 --set params.s=1
	tail -n +2 fit/fit.csv
done | awk -F, -v sets="$sets" '
	BEGIN { count = split("level phi s", names, " "); truth["level"] = 8; truth["phi"] = 0.7; truth["s"] = 0.4 }
	$4 != "" && $5 != "" && $4 <= truth[$1] && truth[$1] <= $5 { covered[$1]++ }
	END {
		for (k = 1; k <= count; k++) {
			share = 100 * covered[names[k]] / sets
			printf "%s: %.1f%% of %d\n", names[k], share, sets
			if (share < 90 || share > 99) failed = 1
		}
		exit failed
	}'
