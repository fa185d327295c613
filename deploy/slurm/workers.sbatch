#!/bin/bash
# A job array of primemill workers, each of which leaves before its time limit:
#
#   sbatch workers.sbatch URL_FILE [OPTIONS OF primemill worker]
#
# URL_FILE holds the Redis URL. Slurm shows a job's arguments to other users, so the URL itself is never one.
# Options of sbatch override the lines below. See docs/how-to/run-on-slurm.md.

#SBATCH --job-name=primemill
#SBATCH --array=1-10
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --output=primemill-%A_%a.log

set -euo pipefail

margin=${PRIMEMILL_SLURM_MARGIN:-30} # seconds, for the worker to start and to leave

refuse() {
    echo "workers.sbatch: $1" >&2
    exit 2
}

# Prints nothing for a job without a limit.
seconds_left() {
    if [[ ${SLURM_JOB_END_TIME:-} =~ ^[1-9][0-9]*$ ]]; then # not set by older Slurms
        echo $((SLURM_JOB_END_TIME - $(date +%s)))
        return
    fi
    # One task's own id is also the whole array's, so a task is named by its index.
    local job=${SLURM_ARRAY_JOB_ID:-${SLURM_JOB_ID:-}}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID} left
    [[ $job ]] || refuse "this is no Slurm job; submit it with sbatch"
    left=$(squeue --noheader --jobs "$job" --format %L) || refuse "squeue did not give the time left"
    [[ $left != UNLIMITED ]] || return 0
    [[ $left =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]] || refuse "squeue gave '$left' as the time left"
    local part=("${BASH_REMATCH[@]}")
    echo $((((10#0${part[2]} * 24 + 10#0${part[4]}) * 60 + 10#${part[5]}) * 60 + 10#${part[6]}))
}

# No message repeats the argument, which may be a URL given by mistake.
[[ -f ${1:-} && -r $1 ]] || refuse "the first argument must be a readable file that holds the Redis URL"
PRIMEMILL_REDIS_URL=$(<"$1")
# With an empty URL, each node would start a cluster of its own.
[[ $PRIMEMILL_REDIS_URL == *://* ]] || refuse "the file holds no Redis URL"
export PRIMEMILL_REDIS_URL
shift

[[ $margin =~ ^(0|[1-9][0-9]*)$ ]] || refuse "PRIMEMILL_SLURM_MARGIN must be a whole number of seconds"
limits=(--idle-exit 600)
left=$(seconds_left)
if [[ $left ]]; then
    ((left > margin)) || refuse "$left s are left, and the margin alone is $margin s; ask for more time"
    limits+=(--max-time $((left - margin)))
fi
exec primemill worker "${limits[@]}" "$@"
