#!/usr/bin/env bash
# Runs every example in configs/ and compares it with testdata/saved/.
# On x86-64 with AVX2 only rounding may differ. Elsewhere, or with SDS set,
# estimates may move by $SDS posterior sds. $FPF may name the binary.
set -euo pipefail
source "$(dirname "$0")/common.sh"
source "$root/scripts/saved-outputs.sh"
trap 'rm -rf "$work"' EXIT

find_fpf
run_examples "$work/now"
has_reference_arithmetic || SDS=${SDS:-1}
"$fpf" diff "$saved" "$work/now" ${SDS:+--sds "$SDS" --rtol 1e-6 --atol 1e-6} ||
	fail "the examples' outputs have changed; if they should, run scripts/renew-outputs.sh"
