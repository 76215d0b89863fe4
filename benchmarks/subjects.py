"""`diagnose`, the expected accuracy and the intervals on tables with several rows a subject.

Run it with `uv run python benchmarks/subjects.py TABLE...`. Each table is a CSV file with the
columns `subject` and `label`. A numeric label is cut at its median.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import dcast

LABELED_SHARE = 0.3
AUDITS, AUDIT_ROWS, SAMPLE_SUBJECTS = 5, 100, 25


def read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path)
    if table.label.nunique() > 20:
        table["label"] = table.label > table.label.median()
    return table.assign(label=pd.factorize(table.label, sort=True)[0])


def of_subjects(table: pd.DataFrame, count: int, rng: np.random.Generator) -> pd.Series:
    return table.subject.isin(rng.choice(table.subject.unique(), count, replace=False))


def fairly_labeled(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    chosen = of_subjects(table, round(LABELED_SHARE * table.subject.nunique()), rng)
    return table.assign(label=table.label.where(chosen))


def alarms(table: pd.DataFrame, seed: int, by_row_too: bool) -> dict[str, float]:
    partly = fairly_labeled(table, np.random.default_rng(seed))
    found = {"Cries bias, %": dcast.diagnose(partly, "label", subject="subject", seed=seed).biased}
    if by_row_too:
        found["… by row, %"] = dcast.diagnose(partly, "label", drop="subject", seed=seed).biased
    return {name: 100.0 * biased for name, biased in found.items()}


def accuracies(table: pd.DataFrame, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    partly = fairly_labeled(table, rng)
    pool, found = table[partly.label.isna()], {}
    for way, given in ("By row", "drop"), ("By subject", "subject"):
        model = dcast.fit(partly, "label", seed=seed, **{given: "subject"})  # type: ignore[arg-type]
        truth, expected = np.mean(model.predict(pool) == pool.label), model.expected_accuracy
        assert expected
        found[f"{way}: bias, points"] = expected.value - truth
        found[f"{way}: absolute error, points"] = abs(expected.value - truth)
        found[f"{way}: range covers, %"] = expected.low <= truth <= expected.high
        found[f"{way}: width, points"] = expected.high - expected.low

    def covers(rows: pd.DataFrame) -> bool:
        accuracy = dcast.evaluate(model, rows).accuracy
        return bool(accuracy.low <= truth <= accuracy.high)

    audits = [
        dcast.suggest(model, partly, AUDIT_ROWS, purpose="audit", seed=AUDITS * seed + turn)
        for turn in range(AUDITS)
    ]
    samples = [pool[of_subjects(pool, SAMPLE_SUBJECTS, rng)] for _ in range(AUDITS)]
    found["An audit covers, %"] = np.mean([covers(a.assign(label=table.label)) for a in audits])
    found["A sample of subjects covers, %"] = np.mean(list(map(covers, samples)))
    found["… by row covers, %"] = np.mean([covers(s.drop(columns="subject")) for s in samples])
    return {name: 100.0 * value for name, value in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--diagnoses", type=int, default=200)
    parser.add_argument("--fits", type=int, default=40)
    given = parser.parse_args()
    for path in given.tables:
        table = read(path)
        with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
            rows = [alarms(table, seed, seed < 20) for seed in range(given.diagnoses)]
            rows += [accuracies(table, seed) for seed in range(given.fits)]
        draws = pd.DataFrame(rows)
        summary = draws.agg(["mean", "sem", "max", "count"]).T
        print(f"\n{path.name}\n{summary.round(1).to_string()}", flush=True)


if __name__ == "__main__":
    main()
