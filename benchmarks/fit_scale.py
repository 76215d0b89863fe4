"""Time and peak memory of `dcast fit` as the unlabeled pool grows tenfold.

Run it with `uv run python benchmarks/fit_scale.py [FLAGS OF dcast fit]`, on Linux.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LABELED, FEATURES = 1000, 30
POOLS = 100_000, 1_000_000


def write_table(path: Path, n_unlabeled: int) -> None:
    """A CSV at full precision, the costliest form of the table."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv
    from sklearn.datasets import make_classification

    X, y = make_classification(LABELED + max(POOLS), FEATURES, n_informative=10, random_state=0)
    columns = {f"x{index}": X[:, index] for index in range(FEATURES)}
    table = pa.table(columns | {"label": pa.array(y, mask=np.arange(len(y)) >= LABELED)})
    csv.write_csv(table.slice(0, LABELED + n_unlabeled), path)


def main() -> None:
    seconds = []
    for n_unlabeled in POOLS:
        with tempfile.TemporaryDirectory() as folder:
            # In a process of its own: a child's peak memory starts from its parent's.
            writer = multiprocessing.Process(
                target=write_table, args=(Path(folder, "t"), n_unlabeled)
            )
            writer.start()
            writer.join()
            command = [sys.executable, "-m", "dcast_platform", "fit", "t", "--target", "label"]
            start = time.perf_counter()
            fit = subprocess.Popen([*command, "--out", "model", *sys.argv[1:]], cwd=folder)
            _, status, usage = os.wait4(fit.pid, 0)
            seconds.append(time.perf_counter() - start)
        if status:
            sys.exit("dcast fit failed")
        print(
            f"== {n_unlabeled:,} unlabeled: {seconds[-1]:.1f} s, {usage.ru_maxrss / 976562:.2f} GB"
        )
    print(f"== ten times the rows take {seconds[1] / seconds[0]:.1f} times as long")


if __name__ == "__main__":
    main()
