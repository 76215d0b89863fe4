"""Start a private local Ray, or attach to a cluster."""

import contextlib
import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

import dcast
import dcast_platform
from dcast.errors import RunError, describe
from dcast_platform.execution.process import load

REAL_HOME = "DCAST_REAL_HOME"
# Where Python looks for the home folder.
HOME_VARIABLE = "USERPROFILE" if sys.platform == "win32" else "HOME"
ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "TF_NUM_INTRAOP_THREADS",
        "TF_NUM_INTEROP_THREADS",
    ],
    "1",
)
# Ray caches the first token that a process sees, so there is one for the process.
_TOKEN = secrets.token_hex(32)
# Ray's sockets lie some 70 bytes below its folder, and a socket's path may have 107.
_LONGEST_TEMP_ROOT = 20


@dataclass(frozen=True)
class RayOptions:
    """Where a study runs. `runtime_env` is what its workers need on a cluster, besides dcast."""

    address: str | None = None
    cpus: int | None = None
    runtime_env: dict[str, Any] | None = None

    @classmethod
    def of_this_process(cls, address: str | None, cpus: int | None) -> "RayOptions":
        """With no address, the cluster that this process is connected to, if there is one."""
        ray = sys.modules.get("ray")
        # Through Ray Client, the cluster's own address is out of reach.
        if address or not ray or not ray.is_initialized() or ray.util.client.ray.is_connected():
            return cls(address, cpus)
        context = ray.get_runtime_context()
        return cls(context.gcs_address, cpus, dict(context.runtime_env))

    @property
    def cluster(self) -> str | None:
        """None means a private local Ray. Ray sets RAY_ADDRESS for a submitted job."""
        address = self.address or os.environ.get("RAY_ADDRESS")
        return None if address in (None, "", "local") else address


@contextlib.contextmanager
def ray_session(options: RayOptions) -> Iterator[None]:
    """Be connected to Ray for the block. Enter it before anything imports `ray`."""
    # Under `uv run`, Ray would otherwise ship the current folder to every worker.
    os.environ.setdefault("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
    address = options.cluster
    with _attached(address, options.runtime_env or {}) if address else _local(options.cpus):
        yield


def in_ray_job() -> bool:
    return "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ


@contextlib.contextmanager
def _attached(address: str, wanted: dict[str, Any]) -> Iterator[None]:
    import ray

    # A job's runtime environment already carries the code.
    modules = [*wanted.get("py_modules", ()), dcast, dcast_platform]
    code = None if in_ray_job() else wanted | {"py_modules": modules}
    try:
        ray.init(address, runtime_env=code, logging_level=logging.ERROR, log_to_driver=False)
    except Exception as error:
        raise RunError(f"Could not attach to Ray at {address}: {describe(error)}") from error
    try:
        yield
    finally:
        ray.shutdown()


@contextlib.contextmanager
def _local(cpus: int | None) -> Iterator[None]:
    short = len(tempfile.gettempdir()) <= _LONGEST_TEMP_ROOT or sys.platform == "win32"
    private = {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system: listen on loopback only.
        "RAY_AUTH_TOKEN": _TOKEN,
    }
    with (
        tempfile.TemporaryDirectory(
            prefix="dcast", dir=None if short else "/tmp", ignore_cleanup_errors=True
        ) as scratch,
        _environment(private),
    ):
        load("ray")
        import ray

        try:
            with _environment(ONE_THREAD | private_home(Path(scratch))):
                _start(cpus, scratch)
            yield
        finally:
            ours = _processes_in(scratch)
            ray.shutdown()
            for process in ours:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            _await_exit(ours)


def private_home(folder: Path) -> dict[str, str]:
    """The environment that gives Ray's processes a home of their own.

    Ray asks cloud metadata servers where it runs, unless its home holds a cluster file.
    Workers get the real home back.
    """
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    homes = dict.fromkeys(["HOME", HOME_VARIABLE], str(folder))
    return homes | {REAL_HOME: str(Path.home()), "PYTHONUSERBASE": site.getuserbase()}


def _processes_in(scratch: str) -> set[psutil.Process]:
    """Ray's servers, which name their folder on the command line, and all that they started."""
    found = set()
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if any(scratch in argument for argument in child.cmdline()):
                found |= {child, *child.children(recursive=True)}
    return found


def _start(cpus: int | None, scratch: str) -> None:
    import ray

    try:
        ray.init(
            "local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=scratch,
        )
    except Exception as error:
        raise RunError(f"Could not start Ray: {describe(error)}") from error


def _await_exit(processes: set[psutil.Process]) -> None:
    """Wait briefly. An orphan stays a zombie until init collects it, which is no concern."""
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
            if process.status() != psutil.STATUS_ZOMBIE:
                process.wait(0.2)


@contextlib.contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
