"""Time and peak memory of `dcast suggest` and `dcast evaluate` on a million scored rows."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy.special import expit

from more_labels.scale import FEATURES, ROWS, usage

MODEL = "--target label --prediction decision --probability yes=score --positive yes"


def _prepare(folder: Path) -> None:
    """CSV files at full precision: one in which no row has a label, and one in which all have."""
    rng = np.random.default_rng(0)
    columns = {f"x{index}": rng.normal(size=ROWS) for index in range(FEATURES)}
    score = expit(2 * columns["x0"] - 3)
    scored = columns | {"score": score, "decision": np.where(score > 0.5, "yes", "no")}
    csv.write_csv(pa.table(scored | {"label": pa.nulls(ROWS, pa.string())}), folder / "pool.csv")
    labels = np.where(rng.random(ROWS) < score, "yes", "no")
    csv.write_csv(pa.table(scored | {"label": labels}), folder / "labeled.csv")


def report() -> str:
    commands = {
        "`suggest --purpose audit`": f"suggest pool.csv --purpose audit --n 150 {MODEL}",
        "`evaluate`, every row labeled": f"evaluate labeled.csv --costs yes=5 {MODEL}",
    }
    return usage(_prepare, commands, "Command")
