#!/usr/bin/env bash
# Counts how often the 95% intervals of fpf fit cover the truth, over simulated data sets of three models:
#
#   counts   100 Poisson counts whose log-mean is autoregressive
#   faint    an autoregression read with noise, whose own sd is near 0 and is often fitted at 0
#   whole    a population in whole numbers, of which a share is counted
#
# usage: scripts/fit-coverage.sh [SETS [MODEL...]]
#
# SETS defaults to 200. $FPF names a binary to use; otherwise one is built. It fails unless every param's share is
# from 90% to 99%. A fit that gives no interval counts as a miss; an interval with one end reaches to infinity.
set -euo pipefail
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$work"' EXIT
find_fpf
sets=${1:-200}
models=("${@:2}")
((${#models[@]})) || models=(counts faint whole)
cd "$work"

# Each model's params are the truth, and these are where its fits start.
declare -A starts=([counts]='level=3 phi=0.2 s=1' [faint]='phi=0.2 q=2 r=1' [whole]='survive=0.4 arrive=5')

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

cat >faint.yaml <<'MODEL'
params: {phi: 0.8, q: 0.2, r: 1}
signal:
  x: {next: "normal(phi*x, q)"}
observation:
  y: {sample: "normal(x, r)", every: 1}
prior:
  x: normal(0, 3)
fit:
  phi: {bounds: [-1, 1]}
  q: {bounds: [0, inf]}
  r: {bounds: [0, inf]}
time: {start: 0, end: 60, step: 1}
MODEL

cat >whole.yaml <<'MODEL'
params: {survive: 0.7, arrive: 2}
draws:
  stayed: binomial(n, survive)
  came: poisson(arrive)
signal:
  n: {integer: true, next: stayed + came}
observation:
  y: {sample: "binomial(n, 0.6)", every: 1}
prior:
  n: poisson(6)
fit:
  survive: {bounds: [0, 1]}
  arrive: {bounds: [0, inf]}
time: {start: 0, end: 50, step: 1}
MODEL

status=0
for model in "${models[@]}"; do
	[[ -f $model.yaml ]] || fail "there is no model $model"
	start=()
	for value in ${starts[$model]}; do start+=(--set "params.$value"); done
	for seed in $(seq "$sets"); do
		"$fpf" simulate "$model.yaml" --seed "$seed" --out data --quiet
		"$fpf" fit "$model.yaml" --obs data/observations.csv --seed "$seed" --out fit --quiet "${start[@]}" 2>/dev/null &&
			tail -n +2 fit/fit.csv
	done | awk -F, -v sets="$sets" -v model="$model" -v params="$(head -1 "$model.yaml" | tr -d '{},:')" '
		BEGIN { count = split(params, words, " "); for (k = 2; k < count; k += 2) truth[words[k]] = words[k + 1] }
		$4 $5 != "" && ($4 == "" || $4 <= truth[$1]) && ($5 == "" || truth[$1] <= $5) { covered[$1]++ }
		END {
			for (k = 2; k < count; k += 2) {
				share = 100 * covered[words[k]] / sets
				printf "%s, %s: %.1f%% of %d\n", model, words[k], share, sets
				if (share < 90 || share > 99) failed = 1
			}
			exit failed
		}' || status=1
done
exit "$status"
