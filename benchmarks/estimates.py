"""How near `estimate` comes to the pool's shares and a model's metrics, beside its peers.

Run it with `uv run python benchmarks/estimates.py TABLE... --peers PYTHON`, on tables as labels.py
takes them. That Python needs nannyml, quapy and ppi-python. The cases that are in the output folder
already are not measured again.
"""

import argparse
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from scipy.special import expit

from estimating import tables
from estimating.trials import measure
from more_labels import scale
from more_labels.running import measure_all


def _million_rows(folder: Path) -> None:
    """A CSV at full precision, with a model's scores and about 10,000 labels."""
    rng = np.random.default_rng(0)
    columns = {f"x{index}": rng.normal(size=scale.ROWS) for index in range(scale.FEATURES)}
    y = rng.random(scale.ROWS) < expit(2 * columns["x0"] + columns["x1"])
    unlabeled = rng.random(scale.ROWS) > 0.02 * expit(2 * columns["x1"])
    more = {"score": expit(columns["x0"]), "site": rng.integers(0, 5, scale.ROWS)}
    csv.write_csv(pa.table(columns | more | {"y": pa.array(y, mask=unlabeled)}), folder / "t.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path)
    parser.add_argument("--out", type=Path, default=Path("docs/data/estimates"))
    parser.add_argument("--peers", type=Path, help="A Python that has the peers.")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--no-scale", action="store_true", help="Skip the million rows.")
    given = parser.parse_args()

    arrays, of_peers = given.out / "arrays", given.out / "peers.csv"
    if given.tables:
        arrays.mkdir(parents=True, exist_ok=True)
    trial, file = partial(measure, for_peers=arrays), given.out / "cases.csv"
    cases = measure_all(trial, given.tables, tables.SELECTIONS, file, given.jobs)
    if given.peers:
        script = Path(__file__).with_name("estimating") / "peers.py"
        of_peers.write_bytes(subprocess.check_output([given.peers, script, arrays]))
    if of_peers.exists():
        cases = cases.merge(pd.read_csv(of_peers), how="left")
        print(f"Cases in which a peer failed:\n{pd.read_csv(of_peers).isna().sum().to_dict()}\n")
    for title, table in {
        "Shares, without labels": tables.shares,
        "Accuracy, without labels": tables.accuracy,
        "Each metric, without labels": tables.metrics,
        "Shares, with an audit": tables.audits,
        "Audits for a margin": tables.margins,
        "Accuracy gained, with the worst case": tables.known,
    }.items():
        print(f"{title}\n\n{table(cases)}\n")
    if not given.no_scale:
        command = "estimate t.csv --target y --probability true=score --by site"
        print(scale.usage(_million_rows, {"`estimate`": command}, "Command"))


if __name__ == "__main__":
    main()
