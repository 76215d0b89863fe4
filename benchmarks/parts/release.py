"""An earlier release, as the peer of a study's speed."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
RELEASE = "07a3431"


def environment_of(tree: Path) -> dict[str, str]:
    """In it, Python imports dcast from that tree."""
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(tree), str(tree / "platform")])}


@contextlib.contextmanager
def released_tree() -> Iterator[Path]:
    """The release's files, from the history of this checkout."""
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=CHECKOUT, check=True, stdout=subprocess.PIPE
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)
