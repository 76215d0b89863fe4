"""How the intervals of a regressor's metrics cover, and what `suggest` gains for a numeric target.

Run it with `DCAST_TABLES=FOLDER uv run python benchmarks/quantity_audits.py`. If the output folder
has the measurements already, it only prints them.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import dcast
from dcast.reporting.metric_text import HEADINGS
from more_labels.tables import markdown
from quantities import judged
from quantities.cases import DEVELOPMENT, TARGET, Key, make_case

SELECTIONS, LABELS = ("cutoff", "score", "outcome"), 150
_DESIGNS = {
    "plain 50": "50 plain rows",
    "plain 150": "150 plain rows",
    "audit 50": "Audit of 50",
    "audit 150": "Audit of 150",
    "compare 150": "Comparison of 150",
}
_GAINS = {
    "mean": "Audit of 100: error of the pool's mean",
    "mse": "Audit of 100: error of the mean squared error",
    "mse_difference": "Comparison of 100: error of the difference in it",
    "suggested": "RMSE after 50 suggested labels",
    "none": "RMSE with no more labels",
}


def measure(tables: list[str], out: Path) -> None:
    covered, gains = [], []
    for key in (Key(table, selection, LABELS, 0) for table in tables for selection in SELECTIONS):
        case, named = make_case(key), {"table": key.table, "selection": key.selection}
        with warnings.catch_warnings(action="ignore"):
            model = dcast.fit(case.table, TARGET, task="regression")
        pool = judged.pool_of(case, model)
        covered += [named | row for row in judged.coverage(pool)]
        gains.append(named | judged.designs(pool) | judged.training(case, model))
    for name, pool in judged.synthetic_pools().items():
        covered += [{"table": name} | row for row in judged.coverage(pool, 3 * judged.DRAWS)]
    out.mkdir(parents=True, exist_ok=True)
    for name, rows in {"coverage": covered, "gains": gains}.items():
        pd.DataFrame(rows).to_csv(out / f"{name}.csv", index=False, float_format="%.4g")


def coverage_table(found: pd.DataFrame) -> str:
    names = HEADINGS | {"baseline": "RMSE of the mean", "normal": "RMSE, by the normal interval"}
    names |= {f"d_{name}": f"Difference: {HEADINGS[name]}" for name in judged.DIFFERENCES}
    rates = 100 * found.groupby(["metric", "design", "table"]).covers.mean()
    rows = [
        [names[m], *(f"{rates[m, d].mean():.0f} ({rates[m, d].min():.0f})" for d in _DESIGNS)]
        for m in found.metric.unique()
    ]
    return markdown(["Interval of", *_DESIGNS.values()], rows)


def rmse_table(found: pd.DataFrame) -> str:
    """From 50 plain rows, beside the normal interval."""
    ours, normal = (
        found[(found.design == "plain 50") & (found.metric == name)].groupby("table", sort=False)
        for name in ("rmse", "normal")
    )
    numbers = ours.covers.mean(), normal.covers.mean(), ours.width.sum() / normal.width.sum()
    rows = [
        [table, f"{a:.0%}", f"{b:.0%}", f"{ratio:.1f}"]
        for table, (a, b, ratio) in pd.concat(numbers, axis=1).iterrows()
    ]
    return markdown(["Table", "Covers", "The normal one covers", "Width over it"], rows)


def gains_table(found: pd.DataFrame) -> str:
    rows = [
        [shown, f"{np.exp(np.log(of).mean()):.2f}", f"{of.max():.2f}", f"{(of > 1).sum()}"]
        for shown, of in ((shown, found[name]) for name, shown in _GAINS.items())
    ]
    return markdown(["Over as many random rows", "Ratio", "Worst", "Cases lost"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=DEVELOPMENT)
    parser.add_argument("--out", type=Path, default=Path("docs/data/quantity-audits"))
    given = parser.parse_args()
    if not (given.out / "gains.csv").exists():
        measure(given.tables, given.out)
    covered, gains = (pd.read_csv(given.out / f"{name}.csv") for name in ("coverage", "gains"))
    real = covered[covered.selection.notna()]
    print(coverage_table(real), rmse_table(covered), gains_table(gains), sep="\n\n")


if __name__ == "__main__":
    main()
