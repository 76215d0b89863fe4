"""Time and peak memory of `dcast suggest` on a million rows, on Linux."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from sklearn.datasets import make_classification

import dcast

ROWS, FEATURES, LABELED = 1_000_000, 20, 1000


def _prepare(folder: Path) -> None:
    """A CSV at full precision, the costliest form of the table, and a default model."""
    X, y = make_classification(ROWS, FEATURES, n_informative=10, random_state=0)
    columns = {f"x{index}": X[:, index] for index in range(FEATURES)}
    table = pa.table(columns | {"label": pa.array(y, mask=np.arange(ROWS) >= LABELED)})
    csv.write_csv(table, folder / "table.csv")
    dcast.fit(table.slice(0, 11 * LABELED), "label").save(folder / "model.json")


def report() -> str:
    command = "suggest model.json table.csv --out out.csv --purpose"
    return usage(_prepare, {f"`{p}`": f"{command} {p}" for p in ("train", "audit")}, "Purpose")


def usage(prepare: Callable[[Path], None], commands: dict[str, str], heading: str) -> str:
    """A Markdown table of what each command takes, in a folder that `prepare` has filled."""
    lines = [f"| {heading} | CPU seconds | Peak memory, GB |", "|---|--:|--:|"]
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own: a child's peak memory starts from its parent's.
        writer = multiprocessing.get_context("spawn").Process(target=prepare, args=(Path(folder),))
        writer.start()
        writer.join()
        for name, command in commands.items():
            arguments = [sys.executable, "-m", "dcast_platform", *command.split()]
            child = subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, used = os.wait4(child.pid, 0)
            if status:
                sys.exit(f"dcast {command} failed")
            seconds = used.ru_utime + used.ru_stime
            lines.append(f"| {name} | {seconds:.0f} | {used.ru_maxrss * 1024 / 1e9:.2f} |")
    return "\n".join(lines)
