import sys

from dcast_platform.slurm.job import run_job

sys.exit(run_job(sys.argv[1:]))
