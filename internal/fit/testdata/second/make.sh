#!/bin/sh
# How these folders were made: make.sh FPF, with the second release's binary. Never make them again with a later one.
set -eu
cd "$(dirname "$0")"
"$1" fit model.yaml --out maximum --quiet
"$1" fit model.yaml --posterior --out posterior --quiet
timeout -s INT 1 "$1" fit model.yaml --method bootstrap --particles 5000 --threads 1 --out stopped --quiet || true
rm -f ./*/.lock
