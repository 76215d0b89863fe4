"""Run a study on a SLURM allocation. `jobs/study.sbatch` is the way in."""
