"""Measure cases side by side, and keep each in a file as it is done."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from dcast import InputError
from more_labels.cases import Case, make_case, name_of

REAL = "cutoff", "score", "outcome", "tilt", "sites", "class-rate", "natural"
HELD_OUT = [
    *["bace_weight", "contraceptive", "covertype", "credit_default", "ionosphere"],
    *["law_school_tier", "nursery", "phoneme", "qsar_biodeg", "steel_plates", "weather_location"],
]
MOST_ROWS, SIZES = 12_000, (150, 800)

Measure = Callable[[Case], dict[str, Any]]


def measure_all(
    measure: Measure, paths: list[Path], selections: tuple[str, ...], file: Path, jobs: int
) -> pd.DataFrame:
    """Each table under each selection, with 150 and 800 labels in turn. It resumes from `file`."""
    rows = pd.read_csv(file).to_dict("records") if file.exists() else []
    done = {(row["table"], row["selection"]) for row in rows}
    work = [
        delayed(_measure_one)(measure, path, selection, SIZES[(place + turn) % 2])
        for place, path in enumerate(sorted(paths, key=name_of))
        for turn, selection in enumerate(selections)
        if (name_of(path), selection) not in done
        and (selection != "natural" or "selected" in pd.read_csv(path, nrows=1))
    ]
    file.parent.mkdir(parents=True, exist_ok=True)
    for row in filter(None, Parallel(jobs, return_as="generator")(work)):
        rows.append(row)
        pd.DataFrame(rows).to_csv(file, index=False, float_format="%.4g")
    return pd.read_csv(file)


def _measure_one(measure: Measure, path: Path, selection: str, n: int) -> dict[str, Any] | None:
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        try:
            case = make_case(path, selection, n, MOST_ROWS, test_share=0)
        except (InputError, ValueError) as error:  # Such as a cutoff on a table of categories.
            print(f"{path.name}, {selection}: left out. {error}", file=sys.stderr)
            return None
        n_labeled = len(case.table) - len(case.pool)
        return {"table": case.name, "selection": selection, "labels": n_labeled} | measure(case)
