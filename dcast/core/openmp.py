"""LightGBM needs the system's OpenMP library, which pip does not install."""

import importlib
import sys

from dcast.errors import RunError, describe

_CURES = {
    "darwin": "run `brew install libomp`",
    "win32": "install the Microsoft Visual C++ Redistributable",
    "linux": "run `apt-get install libgomp1` or `dnf install libgomp`",
}


def require_openmp() -> None:
    """Load LightGBM, or raise a `RunError` that says what to install."""
    try:
        importlib.import_module("lightgbm")
    except OSError as error:
        cure = _CURES.get(sys.platform, "use the system's package manager")
        raise RunError(
            f"Forests and boosting need LightGBM, which needs OpenMP. To get it, {cure}. "
            f"({describe(error)})"
        ) from error
