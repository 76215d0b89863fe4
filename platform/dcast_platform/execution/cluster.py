"""Start a private local Ray, or attach to a cluster."""

import contextlib
import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import psutil

import dcast
import dcast_platform
from dcast.errors import RunError, describe

REAL_HOME = "DCAST_REAL_HOME"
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


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int | None) -> Iterator[None]:
    """Be connected to Ray for the block. Enter it before anything imports `ray`."""
    # Under `uv run`, Ray would otherwise ship the current folder to every worker.
    os.environ.setdefault("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
    with _attached(address) if address else _local(cpus):
        yield


def resolve_address(address: str | None) -> str | None:
    """None means a private local Ray. Ray sets RAY_ADDRESS for a submitted job."""
    address = address or os.environ.get("RAY_ADDRESS")
    return None if address in (None, "", "local") else address


def in_ray_job() -> bool:
    return "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ


@contextlib.contextmanager
def _attached(address: str) -> Iterator[None]:
    import ray

    # A job's runtime environment already carries the code.
    code = None if in_ray_job() else {"py_modules": [dcast, dcast_platform]}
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
        import ray

        # Ray asks cloud metadata servers where it runs unless this file is in the home folder.
        # So its processes start with a home of their own, and workers get the real one back.
        Path(scratch, "ray_bootstrap_config.yaml").write_text("{}\n")
        at_start = ONE_THREAD | {
            "HOME": scratch,
            REAL_HOME: str(Path.home()),
            "PYTHONUSERBASE": site.getuserbase(),
        }
        others = set(psutil.Process().children(recursive=True))
        try:
            with _environment(at_start):
                _start(cpus, scratch)
            yield
        finally:
            ours = set(psutil.Process().children(recursive=True)) - others
            ray.shutdown()
            for process in ours:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            _await_exit(ours)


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
