"""An earlier release, as the peer of a study's speed."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
RELEASE = "07a3431"
# The module that compiles the kernel has another name in the release.
COMPILE_FOREST = """
from dcast.registry import MODELS
for module in MODELS["rf"].imports:
    __import__(module)
"""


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


@contextlib.contextmanager
def both_trees() -> Iterator[tuple[Path, Path]]:
    """The release's and this checkout's, each with its bytecode and its forest kernel compiled."""
    with released_tree() as released:
        for tree in (released, CHECKOUT):
            output_of(tree, "-m", "compileall", "-q", tree / "dcast", tree / "platform")
            output_of(tree, "-c", COMPILE_FOREST)
        yield released, CHECKOUT


def python_in(tree: Path, *arguments: object) -> subprocess.Popen[str]:
    """Start Python with that tree's dcast and this checkout's benchmarks. Its output is piped."""
    env = environment_of(tree)
    env["PYTHONPATH"] += os.pathsep + str(CHECKOUT / "benchmarks")
    command = [sys.executable, "-P", "-u", *map(str, arguments)]
    # Ray's workers look for modules in the driver's folder first.
    return subprocess.Popen(command, cwd=tree, env=env, stdout=subprocess.PIPE, text=True)


def rest_of(python: subprocess.Popen[str]) -> str:
    """Wait for it to succeed, and return what it printed."""
    output = python.communicate()[0]
    if python.returncode:
        raise subprocess.CalledProcessError(python.returncode, python.args)
    return output


def output_of(tree: Path, *arguments: object) -> str:
    return rest_of(python_in(tree, *arguments))
