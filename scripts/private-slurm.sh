# A single-node Slurm that keeps everything in one folder and listens only on
# loopback. Source it after common.sh; call start_slurm, and stop_slurm on exit.

PATH=$PATH:/usr/sbin
slurm_pids=()

install_slurm() {
	local program missing=
	for program in slurmctld slurmd sbatch munged; do
		command -v "$program" >/dev/null || missing=yes
	done
	[[ -n $missing ]] || return 0
	command -v apt-get >/dev/null || fail "install Slurm and MUNGE first; only Debian's packages are installed for you"
	local sudo=()
	((EUID == 0)) || sudo=(sudo)
	# While policy-rc.d says 101, the packages start no system-wide daemons.
	"${sudo[@]}" sh -ec '
		policy=/usr/sbin/policy-rc.d
		if [ ! -e $policy ]; then
			trap "rm -f $policy" EXIT
			printf "#!/bin/sh\nexit 101\n" >$policy
			chmod +x $policy
		fi
		apt-get update -qq
		DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends slurmctld slurmd slurm-client munge'
}

# wait_for SECONDS WHAT COMMAND... polls until the command succeeds.
wait_for() {
	local deadline=$((SECONDS + $1)) what=$2
	shift 2
	until "$@"; do
		((SECONDS < deadline)) || fail "timed out waiting for $what"
		sleep 0.1
	done
}

# listeners PORT prints the address of each socket that listens on the port, in the kernel's hex.
listeners() {
	cat /proc/net/tcp /proc/net/tcp6 2>/dev/null |
		awk -v port="$(printf %04X "$1")" '$4 == "0A" && split($2, a, ":") && a[2] == port { print a[1] }'
}

# free_ports prints the first of two unused ports below the ephemeral range.
free_ports() {
	local port
	while port=$((20000 + RANDOM % 10000)); [[ -n $(listeners $port)$(listeners $((port + 1))) ]]; do :; done
	echo $port
}

write_slurm_conf() {
	local dir=$1 port=$2 user
	user=$(id -un)
	cat >"$SLURM_CONF" <<EOF
ClusterName=fpf
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$user
SlurmdUser=$user
# A requeued job waits for its old credential to expire.
AuthInfo=socket=$dir/munge.socket,cred_expire=10
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=10
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=other Nodes=localhost Default=YES State=DOWN
PartitionName=test Nodes=localhost State=UP
EOF
}

node_is_idle() { [[ $(sinfo -h -p test -o %t 2>/dev/null) == idle ]]; }
queue_is_empty() {
	local jobs
	jobs=$(squeue -h) && [[ -z $jobs ]]
}

# start_slurm DIR starts the daemons. Only the partition "test" runs jobs.
start_slurm() {
	local dir=$1 port
	# NoInAddrAny makes the daemons bind to the address of the host's name.
	[[ $(getent ahostsv4 "$(hostname)") == 127.* ]] ||
		fail "the name $(hostname) is not a loopback address in /etc/hosts, so Slurm would listen on the network"
	unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}"
	export SLURM_CONF=$dir/slurm.conf
	mkdir -p "$dir/state" "$dir/spool"
	port=$(free_ports)
	write_slurm_conf "$dir" "$port"

	# MUNGE wants everyone able to reach its socket, and nobody its key.
	chmod 711 "$work" "$dir"
	(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
	munged --foreground --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
		--pid-file="$dir/munged.pid" --seed-file="$dir/munge.seed" >"$dir/munged.log" 2>&1 &
	slurm_pids+=($!)
	wait_for 20 munged test -S "$dir/munge.socket"

	slurmctld -D >"$dir/slurmctld.log" 2>&1 &
	slurm_pids+=($!)
	slurmd -D -N localhost >"$dir/slurmd.log" 2>&1 &
	slurm_pids+=($!)
	wait_for 60 "the node to be idle" node_is_idle
	[[ $(listeners "$port"; listeners $((port + 1))) =~ ^([0-9A-F]{6}7F[[:space:]]?){2}$ ]] ||
		fail "Slurm listens beyond loopback"
}

# end_process PID asks the process to stop, then insists.
end_process() {
	kill "$1" 2>/dev/null || return 0
	for _ in {1..100}; do
		kill -0 "$1" 2>/dev/null || return 0
		sleep 0.1
	done
	kill -KILL "$1" 2>/dev/null || true
}

# stop_slurm cancels this cluster's jobs, then ends its daemons, last first.
stop_slurm() {
	local i deadline=$((SECONDS + 30))
	if ((${#slurm_pids[@]} == 3)) && kill -0 "${slurm_pids[@]}" 2>/dev/null; then
		scancel --user="$(id -un)" || true
		until queue_is_empty || ((SECONDS > deadline)); do sleep 0.2; done
	fi
	for ((i = ${#slurm_pids[@]} - 1; i >= 0; i--)); do
		end_process "${slurm_pids[i]}"
	done
	slurm_pids=()
}
