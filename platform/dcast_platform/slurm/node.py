"""One node's part of a job's Ray: `python -m dcast_platform.slurm.node [HEAD_ADDRESS]`.

It prints READY and the cluster's address, or FAILED. It runs until its standard input gives a
line or ends, so it also cleans up after a driver that was killed.
"""

import contextlib
import os
import select
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dcast.errors import RunError
from dcast_platform.execution.cluster import ONE_THREAD, private_home
from dcast_platform.execution.scratch import kill_descendants, private_folder, ray_folder
from dcast_platform.slurm.allocation import MEBIBYTE, Grant, ip_address, node_count

READY, FAILED = "dcast-node-ready", "dcast-node-failed"
POLL_SECONDS = 0.1
# Ray gives up if its agents are slow to start, as on a busy host or a cold shared file system.
START_ATTEMPTS = 3
# The object store holds only datasets and selections, so it gets less than Ray's usual 30%.
OBJECT_STORE_SHARE = 0.2
SMALLEST_OBJECT_STORE = 80 * MEBIBYTE  # Ray refuses one under 75 MiB.
LOG_LINES = 20

# Port 0 leaves the choice to the operating system, so two jobs cannot race for a port.
NODE_PORTS = (
    "node-manager-port",
    "object-manager-port",
    "min-worker-port",
    "max-worker-port",
    "dashboard-agent-listen-port",
    "dashboard-agent-grpc-port",
    "runtime-env-agent-port",
    "metrics-export-port",
)
HEAD_FLAGS = (
    "--head",
    "--port=0",
    "--include-dashboard=false",
    "--no-monitor",  # The autoscaler, which has a fixed port and nothing to do.
)
SETTINGS = {
    "RAY_USAGE_STATS_REPORT_URL": "",  # Or `ray start` reports that reporting is off.
    "DASHBOARD_METRIC_PORT": "0",
    "RAY_START_HOOK": "dcast_platform.slurm.node.omit_client_server",
    # Ray would kill our workers when other users fill the host's memory.
    "RAY_memory_monitor_refresh_ms": "0",
}


def omit_client_server(parameters: Any, head: bool) -> None:
    """`ray start` calls this. Ray Client's server takes no port 0, and no flag turns it off."""
    parameters.ray_client_server_port = None


def ray_flags(grant: Grant, head: str | None) -> list[str]:
    store = min(int(grant.memory * OBJECT_STORE_SHARE), shutil.disk_usage("/dev/shm").free // 2)
    store = max(store, SMALLEST_OBJECT_STORE)
    return [
        *([f"--address={head}"] if head else HEAD_FLAGS),
        *(f"--{port}=0" for port in NODE_PORTS),
        f"--num-cpus={grant.cpus}",
        "--num-gpus=0",
        f"--object-store-memory={store}",
        f"--memory={max(grant.memory - store, 0)}",
    ]


def serve(head: str | None) -> None:
    # SLURM ends a job with SIGTERM to all its processes. Ray must outlive that, so that the driver
    # can save its cells, and no cell fails of the signal. Ray's processes inherit this mask.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    grant = Grant.here()
    flags = ray_flags(grant, head)
    if node_count() > 1 and (ip := ip_address(grant.node)):
        flags.append(f"--node-ip-address={ip}")
    for attempt in range(1, START_ATTEMPTS + 1):
        with private_folder() as folder, _ray(folder, flags) as ray:
            # Ray writes this file once the node is up.
            written, address = ray_folder(folder) / "ray_current_cluster", ""
            while ray.poll() is None:
                if _told_to_stop(is_head=head is None):
                    return
                if not address and written.exists() and (address := written.read_text()):
                    print(f"Ray runs on {grant}", file=sys.stderr, flush=True)
                    print(READY, address, flush=True)
            if address or attempt == START_ATTEMPTS:
                log = (folder / "log").read_text(errors="replace").splitlines()[-LOG_LINES:]
                what = "has stopped" if address else "did not start"
                raise RunError("\n".join([f"Ray {what} on {grant.node}. Its log ends:", *log]))


def _told_to_stop(is_head: bool) -> bool:
    """Waits a moment. The head stays until the driver has saved its cells, whatever SLURM says."""
    by_driver = select.select([sys.stdin], [], [], POLL_SECONDS)[0]
    return bool(by_driver) or (not is_head and signal.SIGTERM in signal.sigpending())


@contextlib.contextmanager
def _ray(folder: Path, flags: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    start = "start", "--block", f"--temp-dir={ray_folder(folder)}"
    with (folder / "log").open("wb") as log:
        ray = subprocess.Popen(
            [sys.executable, "-P", "-m", "ray.scripts.scripts", *start, *flags],
            env=os.environ | ONE_THREAD | SETTINGS | private_home(folder),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        yield ray
    finally:
        kill_descendants()


if __name__ == "__main__":
    try:
        serve(sys.argv[1] if sys.argv[1:] else None)
    except (RunError, OSError) as error:
        print(f"dcast: {error}", file=sys.stderr)
        print(FAILED)
        sys.exit(1)
