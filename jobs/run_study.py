"""`dcast run` as a Ray job. It takes the same arguments.

ray job submit --runtime-env jobs/runtime_env.yaml -- \
    python jobs/run_study.py quick --out s3://bucket/quick
"""

import sys

from dcast_platform.cli.main import main

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
