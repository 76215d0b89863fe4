"""What a process computes cells with: its packages, and its copy of each class."""

import functools
import json
import os
import platform
from importlib import metadata
from pathlib import Path
from types import ModuleType

import dcast
import dcast_platform
from dcast.errors import RunError
from dcast_platform.study.fingerprint import is_own, package_version
from dcast_platform.study.parameters import short_hash
from dcast_platform.study.plan import Plan
from dcast_platform.study.recipes import differs_here

# A hash, since a checkout changes without a new version number.
SOURCE = "dcast source"
_PACKAGES = [
    "ray",
    "numpy",
    "pandas",
    "scikit-learn",
    "lightgbm",
    "tensorflow",
    "libtlda",
    "scipy",
    "mlflow",
    "pyarrow",
    "numba",
]
# The parts of dcast that only show results, or that a dataset's hash speaks for.
_NO_BEARING = {
    *("active", "inference", "persistence", "reporting", "shift", "tables"),
    *("analysis", "cli", "report", "store", "workflows"),
}


def versions(plan: Plan) -> dict[str, str]:
    """Of this process, with those of the packages that the study's classes come from."""
    found = dict(_installed())
    for _, component in plan.components():
        module = getattr(component.cls, "__module__", "dcast")
        package = module.partition(".")[0]
        if package not in ("dcast", "sklearn") and not is_own(module):
            found.setdefault(package, package_version(module) or "unknown")
    return found


@functools.cache
def _installed() -> dict[str, str]:
    found = {"python": platform.python_version(), "dcast": dcast.__version__}
    found[SOURCE] = short_hash(b"".join(map(_source, (dcast, dcast_platform))))
    for package in _PACKAGES:
        if distribution := next(iter(metadata.distributions(name=package)), None):
            found[package] = distribution.version
    return found


def _source(package: ModuleType) -> bytes:
    root = Path(package.__path__[0])
    files = [
        path for path in root.rglob("*.py") if path.relative_to(root).parts[0] not in _NO_BEARING
    ]
    return b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(files))


class Provenance:
    """Taken once for each plan in a process, before a fit can alter any module's state."""

    def __init__(self, plan: Plan) -> None:
        found = versions(plan)
        if any("tensorflow" in model.imports for model in plan.models.values()):
            found["XLA_FLAGS"] = os.environ.get("XLA_FLAGS") or "none"  # They change the rounding.
        self.versions = json.dumps(found)
        self._differences = {
            (role, component.name): differs_here(component, plan.recipes[role][component.name])
            for role, component in plan.components()
        }

    def require(self, role: str, name: str) -> None:
        if difference := self._differences[role, name]:
            raise RunError(
                f"The {role} {name!r} is not the same on this worker as on the driver: "
                f"{difference}. Install the same code on every node, and restart Ray."
            )


_taken: dict[str, Provenance] = {}


def provenance(plan: Plan) -> Provenance:
    if plan.id not in _taken:
        _taken[plan.id] = Provenance(plan)
    return _taken[plan.id]
