# Shared by the project's own scripts; source it from bash.
# It sets $root, the repository, and $work, a new folder that the caller removes.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)

fail() {
	echo "$(basename "$0"): $*" >&2
	exit 1
}

# find_fpf sets $fpf to the binary that $FPF names, or else to a fresh build.
find_fpf() {
	if [[ -n ${FPF:-} ]]; then
		fpf=$(command -v "$FPF") || fail "FPF=$FPF is not a program"
		[[ $fpf == /* ]] || fpf=$PWD/$fpf
	else
		fpf=$work/fpf
		go build -C "$root" -o "$fpf" ./cmd/fpf
	fi
}
