#!/bin/sh
# Makes every figure and table of the gain study, as CSV, SVG and PNG.
#
#   scripts/reproduce-paper.sh [DIR] [FLAGS OF fpf study]
#
# DIR defaults to out/study. $FPF names a binary to use; otherwise one is built.
# The figures in docs/figures/gain-*.svg are copies of the SVG files.
set -eu

out=out/study
case ${1:--} in
-*) ;;
*) out=$1 && shift ;;
esac

if [ -z "${FPF:-}" ]; then
	build=$(mktemp -d)
	trap 'rm -rf "$build"' EXIT
	FPF=$build/fpf
	go build -C "$(dirname "$0")/.." -o "$FPF" ./cmd/fpf
fi

"$FPF" study all --out "$out" "$@"
