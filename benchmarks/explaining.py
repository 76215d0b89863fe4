"""Time `explain` beside shap at the same error, `review`, and the prediction of one row.

    OMP_NUM_THREADS=1 python benchmarks/explaining.py [CHECKOUT]

CHECKOUT is a folder with another version of dcast, whose time for one row is measured too.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dcast

N_LABELED, N_POOL, N_COLUMNS, N_EXPLAINED = 1000, 10_000, 20, 100
# The errors are measured on so many rows, against so many walks from the whole pool.
N_CHECKED, N_WALKS = 10, 4000


def loan_table() -> pd.DataFrame:
    """With an interaction and a wave, which sampling finds hard, and a cutoff on the labels."""
    rng, n = np.random.default_rng(0), N_LABELED + N_POOL
    table = pd.DataFrame(rng.normal(size=(n, N_COLUMNS)).round(3)).add_prefix("x")
    odds = 2 * table.x0 + 2 * table.x1 * table.x2 + np.sin(2 * table.x3) + table.x4 - table.x5
    labeled = table.index.isin(table.index[table.x0 > -0.5][:N_LABELED])
    return table.assign(y=(odds + rng.logistic(size=n) > 0).where(labeled))


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def true_values(score: Callable[[Any], Any], rows: np.ndarray, pool: np.ndarray) -> np.ndarray:
    rng, found = np.random.default_rng(1), []
    for row in rows:
        starts = np.tile(pool[rng.choice(len(pool), N_WALKS // 2, replace=False)], (2, 1))
        turns = rng.permuted(np.tile(np.arange(N_COLUMNS), (N_WALKS // 2, 1)), axis=1)
        turns = np.vstack([turns, N_COLUMNS - 1 - turns])
        mixed = np.where(turns[:, None] < np.arange(N_COLUMNS + 1)[:, None], row, starts[:, None])
        paths = score(mixed.reshape(-1, N_COLUMNS)).reshape(N_WALKS, -1)
        found.append(np.take_along_axis(np.diff(paths), turns, axis=1).mean(axis=0))
    return np.array(found)


def beside_shap(model: dcast.FittedModel, table: pd.DataFrame) -> None:
    import shap

    X = table.drop(columns="y")
    pool, rows = X[table.y.isna()].to_numpy(), X[:N_EXPLAINED].to_numpy()

    def score(mixed: np.ndarray) -> np.ndarray:
        return model.predict_proba(pd.DataFrame(mixed, columns=X.columns))[:, 1]

    def ours() -> np.ndarray:
        why = dcast.explain(model, table, rows=range(N_EXPLAINED))
        return np.asarray(why.contributions[X.columns])

    def permutation(n_background: int, some: np.ndarray = rows) -> np.ndarray:
        masker = shap.maskers.Independent(pool, max_samples=n_background)
        explainer = shap.PermutationExplainer(score, masker, seed=0)
        return np.asarray(explainer(some, max_evals=2 * N_COLUMNS + 1, silent=True).values)

    def sampling(n: int) -> np.ndarray:
        return np.asarray(
            shap.SamplingExplainer(score, pool).shap_values(rows, nsamples=n, silent=True)
        )

    permutation(2, rows[:1])  # It compiles at its first use.
    truth = true_values(score, rows[:N_CHECKED], pool)
    print(f"Root mean square of the true contributions: {np.sqrt(np.mean(truth**2)):.4f}")
    for name, run in {
        "dcast.explain": ours,
        "shap, permutation, 25 background rows": lambda: permutation(25),
        "shap, permutation, 100 background rows": lambda: permutation(100),
        "shap, sampling, 2,000 samples": lambda: sampling(2000),
    }.items():
        seconds, values = timed(run)
        error = np.sqrt(np.mean((values[:N_CHECKED] - truth) ** 2))
        print(f"{name}: {seconds:.1f} s, error {error:.4f}", flush=True)


def one_row(table: pd.DataFrame, folder: Path) -> float:
    dcast.fit(table, "y").save(folder / "model.json")
    model, row = dcast.load(folder / "model.json"), table[:1]
    return 1000 * float(np.median([timed(lambda: model.predict(row))[0] for _ in range(300)]))


def main() -> None:
    warnings.simplefilter("ignore")
    table = loan_table()
    with tempfile.TemporaryDirectory() as name:
        print(f"One row: {one_row(table, folder := Path(name)):.1f} ms", flush=True)
        if sys.argv[1:] == ["--one-row"]:
            return
        for checkout in sys.argv[1:]:
            print(f"In {checkout}:", end=" ", flush=True)
            command = [sys.executable, __file__, "--one-row"]
            subprocess.run(command, env=os.environ | {"PYTHONPATH": checkout}, check=True)
        model = dcast.load(folder / "model.json")
        print(f"review: {timed(lambda: dcast.review(model, table).save(folder / 'page'))[0]:.1f} s")
        beside_shap(model, table)


if __name__ == "__main__":
    main()
