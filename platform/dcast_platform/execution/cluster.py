"""Start a private local Ray, or attach to a cluster."""

import contextlib
import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dcast
import dcast_platform
from dcast.errors import RunError, describe
from dcast_platform.execution import process
from dcast_platform.execution.scratch import private_folder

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
_PRIVATE = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system: listen on loopback only.
    # Ray caches the first token that a process sees, so there is one for the process.
    "RAY_AUTH_TOKEN": secrets.token_hex(32),
}
_LEAN = {
    "RAY_enable_metrics_collection": "0",  # Nothing reads a private Ray's.
    "RAY_preload_python_modules": "dcast_platform.execution.preload",
}
# Under `uv run`, Ray would otherwise ship the current folder to every worker.
_NO_UV_UPLOAD = "RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0"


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


class RaySession(contextlib.ExitStack):
    """Leaving its block disconnects from Ray, and ends a private one."""

    def __init__(self, options: RayOptions) -> None:
        super().__init__()
        self._options = options
        self._await_address: Callable[[], str] | None = None
        self._inherited: dict[str, str] | None = None

    def prepare(self) -> None:
        """Have a private Ray start in the background, if the study needs one.

        It starts anew if the environment has changed, as a module of the user's may change it.
        """
        # scikit-learn sets these as it is imported, and so does in the workers too.
        current = {name: value for name, value in os.environ.items() if not name.startswith("KMP_")}
        if not self._options.cluster and current != self._inherited:
            self.close()
            self._await_address = self.enter_context(_private_ray(self._options.cpus))
            self._inherited = current

    def connect(self) -> None:
        """Call it once, before anything imports `ray`."""
        self.prepare()
        os.environ.setdefault(*_NO_UV_UPLOAD)
        if address := self._options.cluster:
            # A job's runtime environment already carries the code.
            wanted = self._options.runtime_env or {}
            modules = [*wanted.get("py_modules", ()), dcast, dcast_platform]
            code = None if in_ray_job() else wanted | {"py_modules": modules}
            self.enter_context(_attached(address, code))
        elif self._await_address:
            self.enter_context(_environment(_PRIVATE))
            process.load("ray")  # Before the wait, which it shortens.
            self.enter_context(_attached(self._await_address(), None))


def in_ray_job() -> bool:
    return "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ


@contextlib.contextmanager
def _attached(address: str, code: dict[str, Any] | None) -> Iterator[None]:
    import ray

    try:
        ray.init(address, runtime_env=code, logging_level=logging.ERROR, log_to_driver=False)
    except Exception as error:
        raise RunError(f"Could not attach to Ray at {address}: {describe(error)}") from error
    try:
        yield
    finally:
        ray.shutdown()


@contextlib.contextmanager
def _private_ray(cpus: int | None) -> Iterator[Callable[[], str]]:
    """Yields a function that waits until Ray is up, and returns its address."""
    with private_folder() as scratch, tempfile.TemporaryFile() as log:
        env = _PRIVATE | _LEAN | ONE_THREAD | private_home(scratch) | dict([_NO_UV_UPLOAD])
        arguments = [str(scratch), str(cpus or 0)]
        with process.child("dcast_platform.execution.head", log, arguments, env) as (_, reports):

            def await_address() -> str:
                if address := reports.readline().decode().strip():
                    return address
                raise RunError(f"Could not start Ray: {process.last_words(log)}")

            yield await_address


def private_home(folder: Path) -> dict[str, str]:
    """The environment that gives Ray's processes a home of their own.

    Ray asks cloud metadata servers where it runs, unless its home holds a cluster file.
    Workers get the real home back.
    """
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    homes = dict.fromkeys(["HOME", HOME_VARIABLE], str(folder))
    return homes | {REAL_HOME: str(Path.home()), "PYTHONUSERBASE": site.getuserbase()}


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
