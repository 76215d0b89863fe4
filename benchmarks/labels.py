"""What more labels gain, and how audits cover.

Run it with `uv run --group benchmarks python benchmarks/labels.py TABLE...`. Each table is a CSV
file with its class in `label`, and perhaps a 1 in `selected` for the rows of a natural selection.
The cases that are in the output folder already are not measured again.
"""

import argparse
import sys
import warnings
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from dcast import InputError
from more_labels import scale, tables
from more_labels.cases import make_case, name_of, plan
from more_labels.trials import measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path)
    parser.add_argument("--out", type=Path, default=Path("docs/data/labels"))
    parser.add_argument("--each", type=int, default=2, help="Selections a table; 8 is all.")
    parser.add_argument("--peer", default="Falcun", choices=["Falcun", "Badge", "Clue"])
    parser.add_argument("--no-scale", action="store_true", help="Skip the million rows.")
    given = parser.parse_args()

    given.out.mkdir(parents=True, exist_ok=True)
    file = given.out / "cases.csv"
    rows = pd.read_csv(file).to_dict("records") if file.exists() else []
    done = {(row["table"], row["selection"]) for row in rows}
    for path, selection in plan(given.tables, given.each):
        if (name_of(path), selection) in done:
            continue
        with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
            try:
                case = make_case(path, selection)
            except InputError as error:  # Such as a cutoff on a table of categories.
                print(f"{path.name}, {selection}: left out. {error}", file=sys.stderr)
                continue
            rows.append(measure(case, given.peer))
        pd.DataFrame(rows).to_csv(file, index=False, float_format="%.4f")

    cases = pd.read_csv(file)
    tables.draw_curve(cases, given.out / "curve.svg")
    for title, table in {
        f"Points gained, on {cases.table.nunique()} tables": tables.gains(cases),
        "The lead of 50 suggested labels, in points": tables.leads(cases),
        "Intervals of accuracy": tables.audits(cases),
    }.items():
        print(f"{title}\n\n{table}\n")
    if not given.no_scale:
        print(f"`suggest` on a million rows\n\n{scale.report()}")


if __name__ == "__main__":
    main()
