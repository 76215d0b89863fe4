"""Time, memory and accuracy of `dcast fit` on one core, beside reading the file and boosting.

Run it with `uv run python benchmarks/fit_scale.py [FLAGS OF dcast fit]`, on Linux. With
`--task regression` the target is a quantity.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

FEATURES, TEST_ROWS = 20, 20_000
SIZES = (1000, 10_000), (100_000, 900_000)
SCORED = """
import pandas as pd
test = pd.read_csv("test.csv")
{}
if test.y.nunique() == 2:
    print(f"accuracy {{(found.astype(int) == test.y).mean():.1%}}")
else:
    print(f"RMSE {{((found - test.y) ** 2).mean() ** 0.5:.3f}}")
"""
PEER = SCORED.format("""
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
table = pd.read_csv("train.csv").dropna()
kind = HistGradientBoostingClassifier if test.y.nunique() == 2 else HistGradientBoostingRegressor
found = kind(random_state=0).fit(table.drop(columns="y"), table.y).predict(test.drop(columns="y"))
""")
SCORE = SCORED.format("import dcast; found = dcast.load('model.json').predict(test)")


def write_tables(folder: Path, n_labeled: int, n_unlabeled: int, is_quantity: bool) -> None:
    """A fair sample with one interaction. CSV at full precision is a table's costliest form."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    rng, n_rows = np.random.default_rng(0), TEST_ROWS + n_labeled + n_unlabeled
    X = rng.normal(size=(FEATURES, n_rows))
    y = 3 * X[0] * X[1] + 2 * X[2] + X[3] + rng.logistic(size=n_rows)
    y = y if is_quantity else (y > 0).astype(int)
    labels = pa.array(y, mask=np.arange(n_rows) >= TEST_ROWS + n_labeled)
    table = pa.table({f"x{index}": column for index, column in enumerate(X)} | {"y": labels})
    csv.write_csv(table.slice(0, TEST_ROWS), folder / "test.csv")
    csv.write_csv(table.slice(TEST_ROWS), folder / "train.csv")


def measure(arguments: list[str], folder: str) -> tuple[float, float]:
    """Seconds of CPU time, and gigabytes at the peak, of a Python process."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    child = subprocess.Popen([sys.executable, *arguments], cwd=folder, env=os.environ | threads)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


def report(flags: list[str]) -> None:
    fit = ["-m", "dcast_platform", "fit", "train.csv", "--target", "y", "--out", "model.json"]
    for sizes in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            # In a process of its own: a child's peak memory starts from its parent's.
            wanted = Path(folder), *sizes, any(flag.endswith("regression") for flag in flags)
            writer = multiprocessing.Process(target=write_tables, args=wanted)
            writer.start()
            writer.join()
            seconds, peak = measure([*fit, *flags], folder)
            measure(["-c", SCORE], folder)
            peer_seconds, peer_peak = measure(["-c", PEER], folder)
            megabytes = Path(folder, "model.json").stat().st_size / 1e6
        print(
            f"== {sizes[0]:,} labeled and {sizes[1]:,} unlabeled: {seconds:.1f} s, {peak:.2f} GB, "
            f"a file of {megabytes:.1f} MB; the peer {peer_seconds:.1f} s, {peer_peak:.2f} GB; "
            f"{seconds / peer_seconds:.1f} times the peer's time"
        )


if __name__ == "__main__":
    report(sys.argv[1:])
