#!/usr/bin/env bash
#SBATCH --job-name=gapsafe
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem=32G
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@60
#SBATCH --no-kill

# A silo on each node of an allocation:  sbatch deploy/silos.sbatch DIR
# DIR is what `gapsafe cluster init` wrote, on a file system that the nodes share; its PostgreSQL runs outside the allocation.
# A minute before the time is up the silos store their work, and the next allocation goes on from there.
# GAPSAFE names the executable, and SILO_PORT and GATEWAY_PORT other ports than the usual ones.
set -euo pipefail

cluster=${1:?usage: sbatch silos.sbatch DIR}
gapsafe=${GAPSAFE:-gapsafe}
gateway_port=${GATEWAY_PORT:-30000}

# Points client.json at this allocation's nodes.
gateways=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed "s/\$/:$gateway_port/" | paste -sd,)
"$gapsafe" cluster init --gateways "$gateways" --out "$cluster"

options=(--cluster "$cluster/silo.json" --port "${SILO_PORT:-11111}" --gateway-port "$gateway_port" --threads "$SLURM_CPUS_PER_TASK")
if ((${SLURM_MEM_PER_NODE:-0} > 0)); then
    options+=(--memory "$((SLURM_MEM_PER_NODE * 9 / 10))M")
fi

# The other silos outlive one that fails, and a node that does: a step needs --no-kill of its own.
# Slurm signals every process of a step. The shell sits that out, to remove its node's cache after the silo.
# shellcheck disable=SC2016 # Each node fills in its own name and scratch folder.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --no-kill --kill-on-bad-exit=0 --wait=0 sh -c '
    cache=${TMPDIR:-/tmp}/gapsafe-$SLURM_JOB_ID-$SLURMD_NODENAME
    trap : TERM INT
    "$@" --host "$SLURMD_NODENAME" --state "$cache"
    status=$?
    rm -rf "$cache"
    exit $status' sh "$gapsafe" silo "${options[@]}"
