#!/usr/bin/env bash
# Draws the PNG pictures of the README and of docs/studies.md again, from those pages' own commands. It needs pngquant.
set -euo pipefail
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$work"' EXIT
find_fpf
cd "$work"

# picture NAME FOLDER FIGURE [FLAG...] keeps one figure of a run as docs/figures/NAME.png.
picture() {
	"$fpf" plot "$2" --format png --quiet "${@:4}"
	pngquant 64 --nofs --force --output "$root/docs/figures/$1.png" "$2/plots/$3.png"
}

sed -n '/^```yaml$/,/^```$/{/^```/!p}' "$root/README.md" >well.yaml
"$fpf" run well.yaml --quiet --out well
picture double-well well posterior

sed -n 's/^fpf //p' "$root/docs/studies.md" | while read -ra arguments; do
	"$fpf" "${arguments[@]}" --quiet </dev/null
done
picture study-clutter track estimates --states x,y
picture study-reproduction epidemic smoothed --states log_cases,R
picture study-doses patients series
