"""Numeric targets under selection: the error, the pool's mean, the intervals, time and memory.

Run it with `uv run --group benchmarks python benchmarks/numeric.py`. `$DCAST_TABLES/numeric` holds
the tables, as CSV files with the target in `label`, and perhaps a 1 in `selected` for the rows of a
natural selection. The cases that are in the output folder already are not measured again.
"""

import argparse
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

import fit_scale
from quantities.cases import DEVELOPMENT, HELD_OUT, Key, keys
from quantities.tables import TABLES
from quantities.trials import measure


def measure_all(wanted: list[Key], file: Path, jobs: int) -> pd.DataFrame:
    rows = pd.read_csv(file).to_dict("records") if file.exists() else []
    done = {tuple(row[name] for name in Key._fields) for row in rows}
    work = [delayed(measure)(key) for key in wanted if key not in done]
    file.parent.mkdir(parents=True, exist_ok=True)
    for row in Parallel(jobs, return_as="generator")(work):
        rows.append(row)
        pd.DataFrame(rows).to_csv(file, index=False, float_format="%.4g")
    return pd.read_csv(file).merge(pd.DataFrame(wanted))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/data/quantities"))
    parser.add_argument("--development", action="store_true", help="Skip the held-out tables.")
    parser.add_argument("--seeds", type=int, default=1, help="Draws of each selection.")
    parser.add_argument("--jobs", type=int, default=-1, help="Processes; -1 is one for each core.")
    parser.add_argument("--no-scale", action="store_true", help="Skip time and memory.")
    given = parser.parse_args()

    groups = {"development": DEVELOPMENT} | ({} if given.development else {"held-out": HELD_OUT})
    for group, names in groups.items():
        cases = measure_all(keys(names, range(given.seeds)), given.out / "cases.csv", given.jobs)
        for title, table in TABLES.items():
            print(f"{title}: {len(names)} {group} tables\n\n{table(cases)}\n", flush=True)
    if not given.no_scale:
        fit_scale.report(["--task", "regression"])


if __name__ == "__main__":
    main()
