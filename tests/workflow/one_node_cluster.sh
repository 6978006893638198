#!/usr/bin/env bash
# Usage: unshare --net --mount --uts --pid --fork --mount-proc one_node_cluster.sh FOLDER COMMAND...
# Runs COMMAND beside a one-node Slurm cluster that nothing outside these namespaces can reach.
set -euo pipefail
folder=$1
shift
mkdir -p "$folder"/{etc/spool,state}

# Slurm resolves not even 127.0.0.1 unless the host has one other address.
hostname localhost
ip link set lo up
ip link add near type veth peer name far
ip address add 192.0.2.1/24 dev near
ip link set near up
ip link set far up

cat > "$folder/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
MinJobAge=86400
ReturnToService=2
StateSaveLocation=$folder/state
# A short name for $folder/etc/spool: a socket in it may have 108 characters at most.
SlurmdSpoolDir=/etc/slurm/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF
# Snakemake's plugin drops SLURM_CONF, so the file has to be in its default place.
mount --bind "$folder/etc" /etc/slurm

slurmctld
slurmd -N localhost
for _ in $(seq 100); do
  [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]] && break
  sleep 0.3
done

touch "$folder/ready"
"$@"
squeue --noheader --states all --format %T > "$folder/jobs.txt"
