#!/usr/bin/env bash
# Run a command beside a one-node Slurm that listens on loopback only, then remove that Slurm.
# For a throw-away machine or container: it needs root, and writes /etc/slurm/slurm.conf,
# because job steps do not inherit SLURM_CONF.
set -euo pipefail
PATH="$PATH:/usr/sbin"
conf=/etc/slurm/slurm.conf

refuse() { echo "Error: $*" >&2; exit 1; }

for existing in "${SLURM_CONF:-}" "$conf" /etc/slurm-llnl/slurm.conf /usr/local/etc/slurm.conf \
    /run/slurm/conf/slurm.conf; do
    [ ! -e "$existing" ] || refuse "$existing exists, so this machine has a Slurm of its own. Use another machine."
done
[ -z "${SLURM_CONF_SERVER:-}" ] || refuse "SLURM_CONF_SERVER is set, so this machine has a Slurm of its own."
[ "$(id -u)" = 0 ] || refuse "starting Slurm needs root."
for program in munged slurmctld slurmd sbatch; do
    command -v "$program" >/dev/null ||
        refuse "$program is missing. Run: apt-get install slurmctld slurmd slurm-client munge"
done
# Slurm binds to the address of the host's name.
host=$(hostname -s)
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
[[ $address == 127.* ]] || refuse "$host is not a loopback name. Map it to 127.0.0.1 in /etc/hosts."

state=$(mktemp -d)
chmod 755 "$state"
daemons=()
clean_up() {
    timeout 20 scancel --user root 2>/dev/null || true
    for _ in $(seq 20); do
        [ -n "$(timeout 5 squeue --noheader 2>/dev/null)" ] || break
        sleep 0.5
    done
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$conf" "$state"
}
trap clean_up EXIT
trap 'exit 130' INT TERM

mkdir -p /etc/slurm "$state/controller" "$state/node"
cat >"$conf" <<CONF
ClusterName=nlfk
SlurmctldHost=$host($address)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
# There is no accounting, so squeue must remember finished jobs.
MinJobAge=43200
NodeName=$host NodeAddr=$address CPUs=4 RealMemory=16000
PartitionName=test Nodes=$host Default=YES MaxTime=INFINITE State=UP
CONF

(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --foreground --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.1; done
for daemon in slurmctld slurmd; do
    "$daemon" -D >"$state/$daemon.log" 2>&1 &
    daemons+=($!)
done

for _ in $(seq 60); do
    if [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 0.5
done
tail "$state"/*.log >&2
refuse "Slurm did not start."
