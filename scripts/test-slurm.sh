#!/usr/bin/env bash
# Runs a sweep on a real, private Slurm, cancelling one task and requeueing
# another, and checks that it ends with the results of a local sweep.
# Installs Debian's Slurm packages if they are missing. $FPF may name the binary.
set -euo pipefail
source "$(dirname "$0")/common.sh"
source "$root/scripts/private-slurm.sh"

finish() {
	local status=$?
	set +e
	stop_slurm
	((status == 0)) || find "$work" -name '*.log' ! -path '*/journal/*' -exec tail -v -n 12 {} + >&2
	rm -rf "$work"
	exit $status
}
trap finish EXIT
trap 'exit 130' INT TERM HUP

find_fpf
install_slurm
start_slurm "$work/slurm"

# A name that the shell, #SBATCH lines and Slurm's log patterns would each like to expand.
project="$work/it's 100%j \"\$HOME\" #\`id\`"
mkdir "$project"
cd "$project"
cat >model.yaml <<'EOF'
params: {limit: 1e9}
signal:
  x: {drift: x*(1 - x^2) + sqrt(1 - t/limit)/100, noise: 0.5}
observation:
  z: {h: x, noise: 0.7}
prior:
  x: normal(0, 1)
time: {end: 2, step: 0.01}
filter: {particles: 1000}
EOF
# write_sweep STEP writes 48 runs, of which the second half take that time step.
# Those with limit 0.5 fail, so that the merge must follow tasks that exit with 1.
write_sweep() {
	cat >sweep.yaml <<EOF
model: model.yaml
grid:
  time.step: [0.01, $1]
  params.limit: [1e9, 0.5]
  filter.epsilon: [0.1, 0.4]
seeds: 6
EOF
}
runs=48

# recorded [TASK] counts the runs in the journals.
recorded() { cat cluster/journal/"${1:-}"*/*.log 2>/dev/null | grep -c '"seed"' || true; }
have_recorded() { (($(recorded) == $1)); }
submit() { "$fpf" sweep sweep.yaml --out cluster --slurm --tasks 2 --partition test --time 10 --mem 300M --cores 1 "$@"; }
expect_status() {
	local want=$1 got=0
	shift
	"$@" || got=$?
	((got == want)) || fail "$* exited with $got, not $want"
}

echo "== submit, cancel task 1 and requeue task 2"
# A tiny step holds both tasks in the middle of a run, however fast the machine.
write_sweep 0.000004
# The flag must win over the variable, which names a partition that runs nothing.
array=$(SBATCH_PARTITION=other submit)
job=$(scontrol -o show job "${array}_2")
for field in Partition=test TimeLimit=00:10:00 MinMemoryNode=300M CPUs/Task=1; do
	[[ $job == *" $field "* ]] || fail "the job lacks $field: $job"
done
wait_for 120 "the first half of the runs" have_recorded $((runs / 2))
expect_status 2 submit 2>twice.txt
grep -q "job array $array .* still in the queue" twice.txt || fail "a second submission was not refused: $(cat twice.txt)"
expect_status 2 "$fpf" sweep sweep.yaml --out cluster 2>twice.txt
grep -q "another fpf is running shard" twice.txt || fail "a whole sweep did not see the live shards: $(cat twice.txt)"
write_sweep 0.02 # which a task reads when it starts again
scancel "${array}_1"
scontrol requeue "${array}_2"
wait_for 300 "the array and its merge job" queue_is_empty

grep -q REQUEUE "cluster/slurm/${array}_2.log" || fail "task 2 was not requeued"
compgen -G "cluster/journal/2-of-2/0002-*.log" >/dev/null || fail "task 2 had nothing left to do when it was requeued"
(($(recorded 2) == runs / 2)) || fail "task 2 recorded $(recorded 2) runs, not $((runs / 2))"
missing=$(grep -c ,missing, cluster/results.csv) || fail "the merge job shows no missing run after a cancelled task"
((missing == runs / 4)) || fail "$missing runs are missing, not the cancelled task's $((runs / 4))"

echo "== submit again and wait: only the cancelled task is left"
expect_status 1 submit --sbatch=--wait --sbatch=--quiet >/dev/null # the status of the merge, since half of the runs fail
[[ -e cluster/results.csv ]] || fail "--wait came back before the merge job had written the tables"
grep -qx -- '#SBATCH --array=1' cluster/slurm/array.sh || fail "finished tasks were submitted again"
wait_for 300 "the second array and its merge job" queue_is_empty
(($(recorded) == runs)) || fail "$(recorded) runs were done, not $runs"

echo "== compare with a local sweep"
expect_status 1 "$fpf" sweep sweep.yaml --out local &>local.log
(($(grep -c ,complete, local/results.csv) == runs / 2)) || fail "half of the local runs should be complete"
"$fpf" diff local cluster --rtol 0 --atol 0

echo "== submit the script of --dry-run by hand, for eight runs"
mkdir -p manual/journal manual/slurm
sed 2,9d local/journal/all/0001-*.log >manual/journal/copied.log
"$fpf" sweep sweep.yaml --out manual --slurm --dry-run --tasks 2 --cores 2 --partition test >manual.sh
queue_is_empty || fail "--dry-run submitted a job"
sbatch --quiet manual.sh
wait_for 300 "the array submitted by hand" queue_is_empty
expect_status 1 "$fpf" sweep sweep.yaml --out manual --merge &>manual.log
"$fpf" diff local manual --rtol 0 --atol 0
echo "ok: Slurm gives the results of a local sweep"
