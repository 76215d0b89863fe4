"""Which model `dcast fit` should default to: DCAST+ around `lr` against DCAST+ around `nn`.

Run it with `uv run python benchmarks/fit_default.py`. It reads the tables under docs/data, then
tries two kinds of table that those lack: a small pool, and many classes.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import wilcoxon
from sklearn.datasets import load_digits, load_iris, load_wine, make_classification
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

from dcast import DCASTPlusClassifier
from dcast.registry import MODELS
from dcast_platform.study.components import resolve
from dcast_platform.study.schema import ComponentSpec

DATA = Path(__file__).parents[1] / "docs" / "data"
STUDIES = "replication", "rare-classes", "untouched", "fresh"
RUNS = 10


def compare_in_studies() -> None:
    effects = pd.concat(
        pd.read_csv(DATA / study / "effects.csv").assign(study=study) for study in STUDIES
    )
    for bias, rows in effects[effects.method == "dcast-plus"].groupby("bias"):
        scores = rows.pivot(index=["study", "dataset"], columns="model", values="accuracy")
        lead = 100 * (scores.nn - scores.lr)
        print(
            f"{bias}, {len(lead)} tables: nn leads by {lead.mean():+.2f} points; ahead on "
            f"{(lead > 0).sum()}, behind on {(lead < 0).sum()}; p = {wilcoxon(lead).pvalue:.2f}"
        )


def accuracy(
    model: str, X: NDArray[np.float64], y: NDArray[np.int64], per_class: int, pool: int, run: int
) -> float:
    """Accuracy on the rows left unlabeled by a random selection, of which `pool` are shown."""
    order = np.random.RandomState(run).permutation(len(y))
    labeled = np.concatenate([order[y[order] == label][:per_class] for label in np.unique(y)])
    rest = order[~np.isin(order, labeled)]
    base = resolve(ComponentSpec(name=model), "model", MODELS).build(random_state=run)
    fitted = DCASTPlusClassifier(base, random_state=run)
    fitted.fit(X[labeled], y[labeled], X_unlabeled=X[rest[:pool]])
    return float(fitted.score(X[rest], y[rest]))


def compare_on_other_tables() -> None:
    many_classes = make_classification(
        4000,
        30,
        n_informative=20,
        n_classes=25,
        n_clusters_per_class=1,
        class_sep=2,
        random_state=0,
    )
    for name, (X, y), per_class, pool in [
        ("iris", load_iris(return_X_y=True), 5, 20),
        ("wine", load_wine(return_X_y=True), 5, 20),
        ("digits", load_digits(return_X_y=True), 5, 20),
        ("25 synthetic classes", many_classes, 20, 2000),
    ]:
        lr, nn = (
            np.median([accuracy(model, scale(X), y, per_class, pool, run) for run in range(RUNS)])
            for model in ("lr", "nn")
        )
        print(f"{name}, {per_class} labels a class, {pool} unlabeled: lr {lr:.1%}, nn {nn:.1%}")


if __name__ == "__main__":
    compare_in_studies()
    with threadpool_limits(1):
        compare_on_other_tables()
