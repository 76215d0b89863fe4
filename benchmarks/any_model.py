"""How the intervals of another model's metrics cover, and what comparisons and costs gain.

Run it with `uv run python benchmarks/any_model.py TABLE...`, on tables as labels.py takes them. The
cases that are in the output folder already are not measured again.
"""

import argparse
from pathlib import Path

from judging import scale, tables
from judging.trials import measure
from more_labels.running import REAL, measure_all


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path)
    parser.add_argument("--out", type=Path, default=Path("docs/data/any-model"))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--no-scale", action="store_true", help="Skip the million rows.")
    given = parser.parse_args()

    cases = measure_all(measure, given.tables, REAL, given.out / "cases.csv", given.jobs)
    print(f"{len(cases)} cases on {cases.table.nunique()} tables\n")
    for title, table in {
        "Coverage in percent, with the worst table's": tables.coverage(cases),
        "With 1% positives": tables.rare(cases),
        "Width of the difference in accuracy, over a uniform sample's": tables.widths(cases),
        "Cost of the default, over each peer's": tables.costs(cases),
    }.items():
        print(f"{title}\n\n{table}\n")
    if not given.no_scale:
        print(f"A million scored rows\n\n{scale.report()}")


if __name__ == "__main__":
    main()
