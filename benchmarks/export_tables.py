"""Write the small tables of a results folder as CSV, as they are kept under docs/data.

Run it with `uv run python benchmarks/export_tables.py RESULTS OUT`.
"""

import argparse
from pathlib import Path

from dcast_platform.analysis.claims import check_claims
from dcast_platform.analysis.overview import over_datasets
from dcast_platform.analysis.summary import summarise
from dcast_platform.store.folder import Folder
from dcast_platform.store.parts import CELLS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Folder)
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    summary = summarise(arguments.results)
    arm = ["bias", "model", "method"]
    cells = CELLS.read(arguments.results, [*arm, "seconds", "iterations"]).groupby(arm)
    tables = {
        "overall": summary.overall,
        "effects": summary.effects,
        "means": over_datasets(summary),
        "claims": check_claims(summary),
        "failures": summary.failures,
        "seconds": cells.mean().assign(cells=cells.size()).reset_index(),
    }
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if len(table):
            table.to_csv(arguments.out / f"{name}.csv", index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
