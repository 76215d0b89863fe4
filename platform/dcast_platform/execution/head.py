"""The process that holds a private Ray, so that Ray starts while the driver loads its modules.

It prints Ray's address. When the driver says so, or dies, it ends all that it started.
"""

import contextlib
import logging
import os
import shutil
import sys
import threading
from pathlib import Path

from dcast.errors import describe
from dcast_platform.execution import process
from dcast_platform.execution.scratch import kill_descendants, ray_folder

# The autoscaler, the forwarding of logs and the server of usage statistics. They have nothing to
# do here, but each takes about a second of CPU to start, and `ray.init` has no switch for them.
UNUSED_SERVICES = ("start_monitor", "start_log_monitor", "start_api_server")


def main() -> None:
    scratch, cpus = Path(sys.argv[1]), int(sys.argv[2]) or None
    requests, reports = process.take_pipes()

    def await_stop() -> None:
        os.read(requests.fileno(), 1)
        _end(scratch)

    waiting = threading.Thread(target=await_stop)
    waiting.start()
    # On Linux, Ray's servers die with the thread that started them, so this one stays.
    try:
        reports.write(f"{_start(scratch, cpus)}\n".encode())
        reports.flush()
        waiting.join()
    except Exception as error:
        print(describe(error), file=sys.stderr, flush=True)
    finally:
        _end(scratch)


def _start(scratch: Path, cpus: int | None) -> str:
    process.load("ray")
    import ray

    with contextlib.suppress(ImportError):  # A Ray that is built otherwise starts them all.
        from ray._private.node import Node

        for name in UNUSED_SERVICES:
            setattr(Node, name, lambda *_, **__: None)
    ray.init(
        "local",
        num_cpus=cpus,
        num_gpus=0,
        include_dashboard=False,
        logging_level=logging.ERROR,
        log_to_driver=False,
        _temp_dir=str(ray_folder(scratch)),
    )
    return str(ray.get_runtime_context().gcs_address)


def _end(scratch: Path) -> None:
    kill_descendants()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)
