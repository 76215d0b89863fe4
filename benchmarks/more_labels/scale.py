"""Time and peak memory of `dcast suggest` on a million rows, on Linux."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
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
    lines = ["| Purpose | CPU seconds | Peak memory, GB |", "|---|--:|--:|"]
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own: a child's peak memory starts from its parent's.
        writer = multiprocessing.get_context("spawn").Process(target=_prepare, args=(Path(folder),))
        writer.start()
        writer.join()
        for purpose in "train", "audit":
            command = "suggest", "model.json", "table.csv", "--purpose", purpose, "--out", "out.csv"
            child = subprocess.Popen([sys.executable, "-m", "dcast_platform", *command], cwd=folder)
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                sys.exit("dcast suggest failed")
            seconds = usage.ru_utime + usage.ru_stime
            lines.append(f"| `{purpose}` | {seconds:.0f} | {usage.ru_maxrss * 1024 / 1e9:.2f} |")
    return "\n".join(lines)
