"""`dcast` and `dcast-lite` install the same files, and no installer can be told so."""

import warnings
from pathlib import Path


def warn_of_two_installs() -> None:
    """Each brings one folder of its own, which is quicker to look for than its metadata."""
    site = Path(__file__).parents[2]
    if all((site / f"{name}_repair" / "dcast.py").exists() for name in ("dcast", "dcast_lite")):
        warnings.warn_explicit(
            "dcast and dcast-lite are both installed. They share their files, so removing one "
            "breaks the other. Run `pip uninstall dcast dcast-lite`, then install only one.",
            UserWarning,
            filename=str(site),
            lineno=0,
        )
