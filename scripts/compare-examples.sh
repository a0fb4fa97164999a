#!/usr/bin/env bash
# Makes the tables of docs/choosing.md, as Markdown. It takes a few minutes.
#
# usage: scripts/compare-examples.sh
#
# $FPF names a binary to use; otherwise one is built.
set -euo pipefail
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$work"' EXIT
find_fpf
cd "$root"

# heading TITLE METHODS
heading() {
	printf '\n## %s\n\n| model | `%s` |\n|---|%s\n' "$1" "${2//,/\` | \`}" "$(sed 's/[^,]*,\{0,1\}/---|/g' <<<"$2")"
}

# row LABEL MEASURE METHODS MODEL FLAGS... prints each method's mean, marked if any of its runs failed.
row() {
	"$fpf" compare "$4" --methods "$3" --csv - --quiet "${@:5}" | awk -F, -v label="$1" -v measure="$2" -v methods="$3" '
		NR == 1 { for (k = 1; k <= NF; k++) column[$k] = k; next }
		$column[measure] != "" { score[$2] = sprintf(measure == "rmse" ? "%.3g" : "%.2g", $column[measure]) ($column["failed"] > 0 ? "†" : "") }
		END {
			printf "| %s |", label
			for (k = 1; k <= split(methods, names, ","); k++) printf " %s |", names[k] in score ? score[names[k]] : "–"
			print ""
		}'
}

# distances TITLE METHODS MODELS... measures from the exact posterior for an example that the grid serves, and otherwise from a large run.
distances() {
	heading "$1" "$2"
	local model reference
	for model in "${@:3}"; do
		reference=(--reference fpf:particles=20000)
		if [[ $model == configs/* ]] && "$fpf" check "$model" --method grid &>/dev/null; then reference=(); fi
		row "\`$(basename "$model" .yaml)\`" distance "$2" "$model" --particles 500 --seeds 4 "${reference[@]}"
	done
}

distances "Scores" fpf,weighted,classic,bootstrap,enkf testdata/models/*.yaml configs/{double-well,volatility,ricker,bearings,regimes}.yaml

methods=fpf,enkf
untuned=(--set filter.inflation= --set filter.jitter= --burn-in 20 --no-exact --seeds 4)
heading "The Lorenz systems" $methods
row "Lorenz-63, 100 particles" rmse $methods configs/lorenz63.yaml --set time.end=150 --particles 100 --burn-in 16 --seeds 16
for particles in 10 40; do
	row "Lorenz-96, $particles particles" rmse $methods configs/lorenz96.yaml --particles $particles "${untuned[@]}"
done
row "half of it read, 100 particles" rmse $methods scripts/bench/sparse-ring.yaml --particles 100 "${untuned[@]}"
