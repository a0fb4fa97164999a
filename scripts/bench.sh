#!/usr/bin/env bash
# Makes the tables of docs/performance.md, as Markdown. It takes about five minutes. Run it on an idle machine.
#
# usage: scripts/bench.sh [classic] [accuracy] [sizes] [jobs] [fits] [kernels]     (default: all)
#
# It needs Python 3 with NumPy; $PYTHON names the interpreter. $FPF may name the binary.
# The table of fits has rows for TMB where R and that are installed.
set -euo pipefail
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$work"' EXIT

for python in "${PYTHON:-python3}" /usr/bin/python3 ""; do
	[[ -n $python ]] || fail "no Python with NumPy was found; on Debian: apt-get install python3-numpy libopenblas0-pthread"
	if "$python" -c 'import numpy' 2>/dev/null; then break; fi
done
find_fpf
cd "$root"
"$python" -B scripts/bench/tables.py "$fpf" "$work" "$@"
