"""A private Ray on every node of the allocation."""

import contextlib
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator

from dcast.errors import RunError
from dcast_platform.slurm import node
from dcast_platform.slurm.allocation import Grant, node_count

NODE = (sys.executable, "-P", "-m", node.__name__)
# SLURM usually kills a job 30 s after it has told it to end.
STOP_SECONDS = 10
# With these, srun would give a node one task's CPUs, not all that the job has there.
PER_TASK = ("SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK", "SLURM_TRES_PER_TASK")


def make_private() -> None:
    """Set what the driver and the nodes share. Call it before anything imports `ray`.

    The token travels in the environment, which other users cannot read.
    """
    os.environ.update(
        RAY_AUTH_MODE="token",
        RAY_AUTH_TOKEN=secrets.token_hex(32),
        RAY_USAGE_STATS_ENABLED="0",
        # On any system, 0 makes Ray listen on loopback only.
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=str(int(node_count() > 1)),
    )


@contextlib.contextmanager
def ray_on_allocation() -> Iterator[str]:
    """Yields the address once every node has joined. The head runs here, beside the driver."""
    with contextlib.ExitStack() as stack:
        address = stack.enter_context(_nodes([*NODE], 1))
        if others := node_count() - 1:
            stack.enter_context(_nodes([*_srun(others), *NODE, address], others))
        yield address


def _srun(count: int) -> list[str]:
    return [
        "srun",
        f"--nodes={count}",
        f"--ntasks={count}",
        "--ntasks-per-node=1",
        f"--exclude={Grant.here().node}",
        "--whole",
        "--cpu-bind=none",
        "--mpi=none",
        "--export=ALL",
        "--input=all",
        # The study goes on without a node that it loses.
        "--no-kill",
        "--kill-on-bad-exit=0",
        "--wait=0",
    ]


@contextlib.contextmanager
def _nodes(command: list[str], count: int) -> Iterator[str]:
    environment = {name: value for name, value in os.environ.items() if name not in PER_TASK}
    process = subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    try:
        yield _await_address(process, count)
    finally:
        try:
            process.communicate("stop\n", timeout=STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.terminate()


def _await_address(process: subprocess.Popen[str], count: int) -> str:
    for line in process.stdout or ():  # A site's task prolog may print lines of its own.
        if node.FAILED in line:
            break
        if node.READY in line and not (count := count - 1):
            return line.split()[-1]
    raise RunError("Ray did not start on every node; the lines above say why.")
