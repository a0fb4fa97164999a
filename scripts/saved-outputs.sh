# Runs the examples for regression.sh and renew-outputs.sh. Source it after common.sh.

saved=$root/testdata/saved

# has_reference_arithmetic holds on the processors for which fpf promises the same bytes.
has_reference_arithmetic() {
	[[ $(uname -m) == x86_64 ]] || return 1
	local features
	features=$(cat /proc/cpuinfo 2>/dev/null || sysctl -n machdep.cpu.features machdep.cpu.leaf7_features)
	grep -qiw avx2 <<<"$features" && grep -qiw fma <<<"$features"
}

# thin FILE CELLS prints the header and evenly spread rows, the first and last
# among them, about CELLS cells in all. Every row of a filter depends on all
# those before it, so a few of them watch the whole run.
thin() {
	awk -F, -v cells="$2" -v rows=$(($(wc -l <"$1") - 1)) '
		NR == 1 { keep = int(cells / NF); stride = int(rows / (keep < 1 ? 1 : keep)) + 1 }
		NR == 1 || (NR - 2) % stride == 0 || NR == rows + 1' "$1"
}

# run_example NAME DIR runs configs/NAME.yaml and leaves its thinned outputs in DIR.
run_example() {
	local name=$1 dir=$2 full=$work/full/$1 options file
	read -ra options <<<"$(sed -n "s/^$name //p" "$saved/options.txt")"
	(cd "$root/configs" && "$fpf" run "$name.yaml" --out "$full" --quiet ${options[@]+"${options[@]}"}) 2>"$work/messages" ||
		fail "$name did not run: $(cat "$work/messages")"
	mkdir -p "$dir"
	cp "$full/run.json" "$full/model.yaml" "$dir"
	for file in "$full"/*.csv; do
		thin "$file" "$([[ $file == */estimates.csv ]] && echo 400 || echo 60)" >"$dir/${file##*/}"
	done
}

# run_examples DIR runs every model in configs/.
run_examples() {
	local model name
	for model in "$root"/configs/*.yaml; do
		name=$(basename "$model" .yaml)
		run_example "$name" "$1/$name"
	done
}
