#!/usr/bin/env bash
# Runs a batch on one node with the embedded engine, and resumes it when the job is requeued, on any node.
#
# Usage: sbatch deploy/batch.sbatch CONFIG MANIFEST|FOLDER OUTPUT [sonic batch flags...]
# `sonic` and `vllm` must be on the PATH. The recordings, OUTPUT and SONIC_HOME must be on a shared file system.
#
#SBATCH --job-name=sonic
#SBATCH --nodes=1
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=16
#SBATCH --mem=128G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@180
# shellcheck disable=SC2329 # The traps call them.
set -euo pipefail

if (($# < 3)); then
  echo "usage: sbatch batch.sbatch CONFIG MANIFEST|FOLDER OUTPUT [sonic batch flags...]" >&2
  exit 2
fi
config=$1 source=$2 output=$3
shift 3

# The job brings its own Temporal server and vLLM, whatever the submitting shell was set up for.
unset TEMPORAL_ADDRESS TEMPORAL_PROFILE VLLM_BASE_URL VLLM_API_KEY
# An embedded Temporal server serves one host, so each job that may run beside another needs a home of its own.
export SONIC_HOME=${SONIC_HOME:-$output.sonic}
mkdir -p "$SONIC_HOME"

# In the background, because bash runs no trap while it waits for a foreground command.
run() {
  "$@" &
  wait $!
}

stop() {
  trap '' USR1 TERM
  # The command goes first: it would start the worker again.
  for child in $(jobs -pr); do
    kill "$child" 2>/dev/null || true
    wait "$child" || true
  done
  sonic down
}

near_time_limit() {
  echo "The time limit is near. Requeueing; finished work is kept." >&2
  stop || true
  scontrol requeue "$SLURM_JOB_ID"
  exit
}

terminated() {
  echo "Pre-empted or cancelled. Finished work is kept." >&2
  stop || true
  # Some versions of SLURM requeue a pre-empted job only if it is still there when its grace time ends.
  if [[ -n ${SLURM_JOB_ID:-} ]]; then
    trap - TERM
    run sleep 3600
  fi
  exit 143
}

trap near_time_limit USR1
trap terminated TERM

# Sonic refuses a home whose server another host used in the last 30 s.
last_node=$SONIC_HOME/slurm-node
if [[ -e $last_node && $(<"$last_node") != "$(uname -n)" ]]; then
  echo "Taking over from $(<"$last_node")." >&2
  run sleep 35
fi
uname -n >"$last_node"

status=0
run sonic batch run "$source" --config "$config" --output "$output" "$@" || status=$?
stop
exit "$status"
