#!/usr/bin/env bash
# Builds release archives and their checksums: scripts/release.sh VERSION [DIR]
# DIR is dist/ by default. $TARGETS may list other OS/ARCH pairs.
# One commit and one Go version always give the same bytes. Needs GNU tar and zip.
set -euo pipefail
source "$(dirname "$0")/common.sh"
trap 'rm -rf "$work"' EXIT

version=${1:-}
[[ $version =~ ^v[0-9]+\.[0-9]+\.[0-9]+([-+][0-9A-Za-z.-]+)?$ ]] || fail "usage: scripts/release.sh v1.2.3 [DIR]"
mkdir -p "${2:-$root/dist}"
dist=$(cd "${2:-$root/dist}" && pwd)
targets=${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}
[[ $targets != *windows* ]] || command -v zip >/dev/null || fail "the archives for Windows need zip"
epoch=${SOURCE_DATE_EPOCH:-$(git -C "$root" log -1 --format=%ct)}
export CGO_ENABLED=0 TZ=UTC LC_ALL=C
cd "$root"

# notices prints the licences of the code and fonts that are linked in for $GOOS and $GOARCH.
notices() {
	local module dir file
	{
		echo "Go $(go env GOROOT)"
		go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/fpf | sort -u
	} | while read -r module dir; do
		for file in "$dir"/{LICEN[CS]E,UNLICENSE,COPYING,NOTICE}* "$dir"/licenses/*; do
			[[ ! -f $file ]] || printf '==== %s: %s\n\n%s\n\n' "$module" "${file##*/}" "$(<"$file")"
		done
	done
}

# pack NAME turns the folder $work/NAME into an archive, and prints the archive's name.
pack() (
	cd "$work"
	chmod -R u=rwX,go=rX "$1"
	find "$1" -exec touch -d "@$epoch" {} +
	if [[ $1 == *-windows-* ]]; then
		find "$1" | sort | zip -qX -@ "$1.zip"
		mv "$1.zip" "$dist" && echo "$1.zip"
	else
		tar --sort=name --owner=0 --group=0 --numeric-owner -cf - "$1" | gzip -n >"$dist/$1.tar.gz"
		echo "$1.tar.gz"
	fi
)

find_fpf
mkdir -p "$work/shared/completions" "$work/shared/scripts"
cp -R README.md LICENSE docs schema "$work/shared"
cp -R scripts/recipes "$work/shared/scripts"
for shell in bash zsh fish powershell; do
	"$fpf" completion $shell >"$work/shared/completions/fpf.${shell/powershell/ps1}"
done

archives=()
for target in $targets; do
	export GOOS=${target%/*} GOARCH=${target#*/}
	name=fpf-$version-$GOOS-$GOARCH
	cp -R "$work/shared" "$work/$name"
	go build -trimpath -ldflags "-s -w -X example.com/fpf/internal/job/version.release=$version" -o "$work/$name/" ./cmd/fpf
	notices >"$work/$name/NOTICES.txt"
	archives+=("$(pack "$name")")
	echo "$dist/${archives[-1]}"
done
(cd "$dist" && sha256sum "${archives[@]}" >"fpf-$version-SHA256SUMS")
