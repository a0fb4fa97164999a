#!/usr/bin/env bash
# Saves the present outputs of every example in testdata/saved/, for
# regression.sh. Examples that have not changed are left alone.
set -euo pipefail
source "$(dirname "$0")/common.sh"
source "$root/scripts/saved-outputs.sh"
trap 'rm -rf "$work"' EXIT

has_reference_arithmetic || fail "renew on x86-64 with AVX2, where every machine gives the same bytes"
find_fpf
run_examples "$work/now"
for dir in "$saved"/*/; do
	name=$(basename "$dir")
	[[ ! -d $dir || -d $work/now/$name ]] || { rm -r "$dir" && echo "removed $name"; }
done
for dir in "$work"/now/*; do
	name=${dir##*/}
	if ! "$fpf" diff "$saved/$name" "$dir" --rtol 0 --atol 0 >/dev/null 2>&1; then
		rm -rf "${saved:?}/$name"
		mkdir "$saved/$name"
		cp "$dir"/*.csv "$dir/run.json" "$saved/$name"
		echo "renewed $name"
	fi
done
