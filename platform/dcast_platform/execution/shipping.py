"""Send the user's own code to processes that cannot import it."""

import io
import site
import sys
import sysconfig
import threading
from importlib import metadata
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from dcast_platform.study.plan import Plan

# Which modules go by value is a setting of the whole process.
_REGISTRY = threading.Lock()


def ship_own_modules(plan: Plan) -> None:
    """Have Ray pickle by value each loaded module of the study's folder that is not installed."""
    from ray.cloudpickle import register_pickle_by_value

    for name, module in list(sys.modules.items()):
        # It must be importable from the folder: a virtual environment inside does not count.
        top = plan.folder / name.split(".")[0]
        path = _source(module)
        if path and (path == top.with_suffix(".py") or path.is_relative_to(top)) and _own(module):
            register_pickle_by_value(module)


def pickle_with_own_code(value: object) -> bytes:
    """Classes and functions that are not installed go by value, as those of a notebook do."""
    content = io.BytesIO()
    pickler = _OwnCodePickler(content)
    with _REGISTRY:
        try:
            pickler.dump(value)
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return content.getvalue()


class _OwnCodePickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType):
            name = value.__module__
            module = sys.modules.get(name)
            known = cloudpickle.list_registry_pickle_by_value()
            if module and name not in known and _own(module) and not _editable(name):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)
        return super().reducer_override(value)


def _source(module: object) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file) if isinstance(file, str) and file.endswith(".py") else None


def _own(module: ModuleType) -> bool:
    path = _source(module)
    if path is None or module.__name__.split(".")[0] in ("dcast", "dcast_platform"):
        return False
    installed = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    # On Windows the environment's top folder is listed too, and a project may lie in it.
    folders = [Path(folder).resolve() for folder in installed if folder != sys.prefix]
    return not any(map(path.resolve().is_relative_to, folders))


def _editable(name: str) -> bool:
    return any(metadata.distributions(name=name.split(".")[0]))
