#!/usr/bin/env bash
# Start a one-node Slurm cluster on loopback, run tests/workflow/on_slurm.py on it, and remove it again.
# Usage, as root on a disposable machine: tests/slurm.sh [pytest options]
set -euo pipefail
cd "$(dirname "$0")/.."

# The executor drops SLURM_CONF before it calls srun, so the file has to be at its default place.
conf=/etc/slurm/slurm.conf

refuse() {
    echo "$0: $1" >&2
    exit 2
}

for file in "${SLURM_CONF:-}" "$conf" /etc/slurm-llnl/slurm.conf /run/slurm/conf/slurm.conf; do
    [[ ! -e $file && ! -L $file ]] || refuse "this machine has a Slurm configuration, $file. Use a machine without one."
done
[[ -z ${SLURM_CONF:-}${SLURM_CONF_SERVER:-} ]] || refuse "SLURM_CONF or SLURM_CONF_SERVER names a cluster."
! grep -qsxE 'slurmctld|slurmd' /proc/[0-9]*/comm || refuse "a Slurm daemon is running on this machine."
[[ $EUID == 0 ]] || refuse "the daemons need root."
for program in slurmctld slurmd sbatch munged; do
    command -v "$program" > /dev/null || refuse "$program is missing: apt-get install slurmctld slurmd slurm-client munge"
done

state=$(mktemp -d /tmp/slurm.XXXXXX)
daemons=()
conf_is_ours=false

await() {
    for _ in {1..600}; do
        "$@" && return
        sleep 0.2
    done
    echo "$0: gave up waiting for: $*" >&2
    return 1
}
node_is_idle() { [[ $(sinfo --noheader --format=%T 2> /dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader 2> /dev/null) ]]; }

stop() {
    status=$?
    set +e
    ((status == 0)) || tail -n 20 "$state"/*.log >&2
    if ((${#daemons[@]})); then
        scancel --partition=test
        await queue_is_empty
        kill "${daemons[@]}"
        wait "${daemons[@]}"
    fi
    ! $conf_is_ours || rm "$conf"
    rm -rf "$state"
    exit $status
}
trap stop EXIT
trap 'exit 130' INT TERM HUP

read -r controller_port node_port < <("${PYTHON:-python3}" -c '
import socket
servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in servers))')
host=$(hostname -s)
chmod 755 "$state"
mkdir "$state/controller" "$state/node"

set -o noclobber
cat > "$conf" << END
# Written by constrained-gp's tests/slurm.sh, which removes it. If that script was killed, delete this file.
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
SlurmdUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0
MinJobAge=600
SlurmdParameters=config_overrides
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES State=UP
END
conf_is_ours=true

# A key and a socket of its own, so that a munged that the machine runs is left alone.
(umask 077 && head -c 128 /dev/urandom > "$state/munge.key")
munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munged.seed" &> "$state/munged.log" &
daemons+=($!)
await test -S "$state/munge.socket"
slurmctld -D &> "$state/slurmctld.log" &
daemons+=($!)
slurmd -D &> "$state/slurmd.log" &
daemons+=($!)
await node_is_idle

# The tests mostly wait for the queue, so they all run at once.
CGP_TEST_CLUSTER=1 ./run-tests -n 6 --dist load tests/workflow/on_slurm.py "$@"
