#!/bin/sh
# `dcast run` on a SLURM allocation. It takes the same arguments; see docs/cluster.md.
#
#     sbatch --nodes 4 --exclusive jobs/study.sbatch hierarchy --out results/hierarchy
#
#SBATCH --job-name=dcast
#SBATCH --requeue
#SBATCH --open-mode=append

# sbatch runs a copy of this file, so only the environment and the current folder can lead to
# dcast. -P keeps that folder out of Python's search path.
for python in ${VIRTUAL_ENV:+"$VIRTUAL_ENV/bin/python"} python3 "$PWD/.venv/bin/python"; do
    if "$python" -P -c 'import dcast_platform.slurm' 2>/dev/null; then
        exec "$python" -P -m dcast_platform.slurm "$@"
    fi
done
echo "dcast: No Python on $(hostname) has dcast. Activate its environment before sbatch, or" \
    "submit from the folder that holds its .venv. Every node must see that environment." >&2
exit 1
