#!/bin/sh
# How these folders were made: make.sh FPF, with the second release's binary. Never make them again with a later one.
# Each line of runs.txt names a folder and its settings. The data stops at t = 0.5, where the span of z is open.
set -eu
cd "$(dirname "$0")"
head -n 7 data.csv >start.csv
while read -r name settings; do
	"$1" run model.yaml --obs start.csv --out "$name" --quiet $(for s in $settings; do echo --set "$s"; done)
	rm "$name/.lock"
done <runs.txt
