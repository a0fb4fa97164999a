#!/bin/sh
# A CI step to copy: run each model in models/ and compare it with saved/.
#
#   sh check-outputs.sh            exits with 1 if a result has moved
#   sh check-outputs.sh --renew    saves the present results; commit saved/
#   SDS=0.5 sh check-outputs.sh    for a runner with another kind of processor
set -eu
models=${MODELS:-models}
saved=${SAVED:-saved}
out=${OUT:-out}

status=0
for model in "$models"/*.yaml; do
	name=$(basename "$model" .yaml)
	echo "== $name"
	if ! fpf run "$model" --out "$out/$name" --quiet; then
		status=1
	elif [ "${1:-}" = --renew ]; then
		mkdir -p "$saved/$name"
		cp "$out/$name/estimates.csv" "$out/$name/run.json" "$saved/$name"
	else
		for file in estimates.csv run.json; do
			fpf diff "$saved/$name/$file" "$out/$name/$file" --sds "${SDS:-0}" || status=1
		done
	fi
done
exit $status
