#!/bin/sh
# Prints, as Markdown, how the methods score on every example in configs/: first with equal
# particle counts, then with the counts that take as long as the plain filter does.
#
# usage: scripts/compare-examples.sh [FLAGS OF fpf compare] > tables.md
#
# $FPF names a binary to use; otherwise one is built. If $CSV names a folder, the tables are
# also saved there as CSV.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
if [ -z "${FPF:-}" ]; then
	FPF=$work/fpf
	(cd "$root" && go build -o "$FPF" ./cmd/fpf)
fi
csv=${CSV:-$work}
mkdir -p "$csv"

# tables SUFFIX FLAGS... compares the methods on each example.
tables() {
	suffix=$1
	shift
	for model in "$root"/configs/*.yaml; do
		name=$(basename "$model" .yaml)
		case $name in # the published scores of these two leave out their start
		lorenz63) burn_in=16 ;;
		lorenz96) burn_in=20 ;;
		*) burn_in=0 ;;
		esac
		echo
		# A note names the model by its path, which is cut down to the file.
		"$FPF" compare "$model" --markdown --burn-in "$burn_in" --csv "$csv/$name-$suffix.csv" "$@" >"$work/table"
		sed "s|$root/configs/||g" "$work/table"
	done
}

echo "## Equal particle counts"
tables particles "$@"
echo
echo "## Equal time"
tables time --equal-time fpf --methods fpf,constant,weighted,bootstrap,enkf "$@"
