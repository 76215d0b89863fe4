"""Send the user's own modules to workers that cannot import them."""

import sys
import sysconfig
from pathlib import Path

from ray import cloudpickle

from dcast_platform.study.plan import Plan


def ship_own_modules(plan: Plan) -> None:
    """Pickle by value each loaded module that lies in the study's folder and is not installed."""
    installed = [Path(sysconfig.get_path(name)).resolve() for name in ("purelib", "stdlib")]
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if not isinstance(file, str) or name.split(".")[0] in ("dcast", "dcast_platform"):
            continue
        # It must be importable from the folder: a virtual environment inside does not count.
        top = plan.folder / name.split(".")[0]
        path = Path(file)
        from_folder = path == top.with_suffix(".py") or path.is_relative_to(top)
        if from_folder and not any(map(path.is_relative_to, installed)):
            cloudpickle.register_pickle_by_value(module)
