"""`dcast aggregate` as a Ray job. It needs only the results folder.

ray job submit --runtime-env jobs/runtime_env.yaml -- \
    python jobs/aggregate.py s3://bucket/quick
"""

import sys

from dcast_platform.cli.main import main

if __name__ == "__main__":
    main(["aggregate", *sys.argv[1:]])
