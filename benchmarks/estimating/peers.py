"""The peers' estimates for each case in a folder, as CSV on the standard output.

It needs no dcast, so it can run in an environment of its own, with nannyml, quapy and ppi-python.
"""

import contextlib
import sys
import warnings
from pathlib import Path
from typing import Any

import nannyml
import numpy as np
import pandas as pd
from ppi_py import ppi_mean_ci
from quapy.method import aggregative
from sklearn.linear_model import LogisticRegression

AUDITS, AUDIT_ROWS, MOST_ROWS = 100, 100, 4000


def shares(case: Any, true: np.ndarray) -> dict[str, float]:
    """Each with a logistic regression, as QuaPy has it by default. NaN where it fails."""
    X, y, pool = case["X"], case["y"], case["pool"][:MOST_ROWS]
    sides = np.repeat([0, 1], [len(X), len(pool)])
    odds = np.exp(LogisticRegression().fit(np.vstack([X, pool]), sides).decision_function(X))
    found = {"Propensity weights": np.bincount(y, odds) / odds.sum()}
    for name in "PCC", "PACC", "EMQ", "KDEyML":
        found[f"QuaPy {name}"] = np.full(len(true), np.nan)
        with contextlib.suppress(ValueError, RuntimeError, AssertionError):
            quantifier = getattr(aggregative, name)(LogisticRegression(max_iter=1000))
            found[f"QuaPy {name}"] = quantifier.fit(X, y).predict(pool)
    return {name: np.abs(estimate - true).sum() / 2 for name, estimate in found.items()}


def accuracy(case: Any) -> float:
    """The error of NannyML's CBPE, whose reference is the model's cross-validation."""

    def rows(scores: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(scores).add_prefix("p").assign(predicted=scores.argmax(axis=1))

    n_classes = case["held"].shape[1]
    estimator = nannyml.CBPE(
        metrics=["accuracy"],
        y_pred_proba="p1" if n_classes == 2 else {code: f"p{code}" for code in range(n_classes)},
        y_pred="predicted",
        y_true="y",
        problem_type=f"classification_{'binary' if n_classes == 2 else 'multiclass'}",
        chunk_number=1,
    )
    try:
        result = estimator.fit(rows(case["held"]).assign(y=case["y"])).estimate(
            rows(case["theirs"])
        )
    except nannyml.exceptions.NannyMLException:
        return np.nan
    value = result.filter(period="analysis").to_df()["accuracy", "value"].iloc[0]
    return float(value - np.mean(case["theirs"].argmax(axis=1) == case["truth"]))


def audits(case: Any, true: np.ndarray) -> dict[str, float]:
    """ppi-python on uniform samples, with the same model as dcast has."""
    rng, y, ours, found = np.random.default_rng(0), case["truth"], case["ours"], []
    for _ in range(AUDITS):
        drawn = rng.choice(len(y), AUDIT_ROWS, replace=False)
        for code, share in enumerate(true):
            guesses = ours[drawn, code], np.delete(ours[:, code], drawn)
            low, high = np.clip(
                np.ravel(ppi_mean_ci(1.0 * (y[drawn] == code), *guesses, 0.05)), 0, 1
            )
            found.append((low <= share <= high, high - low))
    return dict(zip(["ppi_covers", "ppi_width"], np.mean(found, axis=0), strict=True))


def main() -> None:
    nannyml.disable_usage_logging()  # It would report each call to its makers.
    rows = []
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(sys.stderr):
        for path in sorted(Path(sys.argv[1]).glob("*.npz")):
            case, (table, selection) = dict(np.load(path)), path.stem.split()
            true = np.bincount(case["truth"], minlength=case["held"].shape[1]) / len(case["truth"])
            row = {"table": table, "selection": selection, "NannyML": accuracy(case)}
            rows.append(row | shares(case, true) | audits(case, true))
    pd.DataFrame(rows).to_csv(sys.stdout, index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
