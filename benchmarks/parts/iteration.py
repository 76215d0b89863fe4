"""An iteration of DCAST-100 against one of scikit-learn's `SelfTrainingClassifier`."""

import os
import statistics
from itertools import product

import numpy as np
from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky import get_reusable_executor
from sklearn.semi_supervised import SelfTrainingClassifier

from dcast import DCASTClassifier, HierarchyBias
from dcast.registry import MODELS
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.cluster import ONE_THREAD
from dcast_platform.execution.problem import Problem, SelectionPools
from dcast_platform.execution.records import Selection
from dcast_platform.study.seeds import Seeds
from parts.figures import Figure, seconds
from parts.fits import seconds_fitting
from parts.peers import peer_model

DATASETS = "mnist", "adult", "spam"
TARGETS = {"nn": 600, "rf": 6, "lr": 1}
ON_EVERY_DATASET = {"rf": 3}
# Keras needs seconds for each, so it gets fewer iterations and one try.
ITERATIONS = {"nn": 10, "rf": 20, "lr": 20}
TRIES = {"nn": 1, "rf": 5, "lr": 5}


def measure() -> list[Figure]:
    os.environ.update(ONE_THREAD)
    pairs = list(product(TARGETS, DATASETS))
    with parallel_config("loky", inner_max_num_threads=1):
        times = Parallel(n_jobs=2)(delayed(_race)(*pair) for pair in pairs)
    get_reusable_executor(reuse=True).shutdown()  # Or its idle workers hold up the exit.
    figures, ratios, ceilings = [], {}, {}
    for (model, dataset), (ours, fits, peer) in zip(pairs, times, strict=True):
        ratios[model, dataset], ceilings[model, dataset] = peer / ours, peer / fits
        what = f"{model}, {dataset}: {1000 * ours:.1f} ms against {1000 * peer:.1f} ms"
        figures.append(Figure(what, peer / ours, least=ON_EVERY_DATASET.get(model)))
    for model, target in TARGETS.items():
        mean = statistics.geometric_mean(ratios[model, dataset] for dataset in DATASETS)
        figures.append(Figure(f"{model}: times faster, geometric mean", mean, least=target))
        ceiling = statistics.geometric_mean(ceilings[model, dataset] for dataset in DATASETS)
        figures.append(Figure(f"{model}: the same if all but the fits took no time", ceiling))
    return figures


def _race(model: str, dataset: str) -> tuple[float, float, float]:
    """Seconds an iteration, ours, our fits' and the peer's, on the same rows."""
    problem, iterations = _problem(dataset), ITERATIONS[model]
    X = np.vstack([problem.X_labeled, problem.X_unlabeled])
    y = np.append(problem.y_labeled, np.full(len(problem.X_unlabeled), -1))
    base = MODELS[model].cls
    assert base is not None
    ours = DCASTClassifier(base(), max_iter=iterations, early_stopping=False, random_state=0)
    ours.fit(X, y)  # A worker loads and compiles once for a whole study.
    peer = SelfTrainingClassifier(
        peer_model(model), criterion="k_best", k_best=3 * len(ours.classes_), max_iter=iterations
    )
    tries = [
        (*seconds_fitting(base, lambda: ours.fit(X, y)), seconds(lambda: peer.fit(X, y)))
        for _ in range(TRIES[model])
    ]
    if not len(ours.history_) - 1 == peer.n_iter_ == iterations:
        raise RuntimeError(f"{model} on {dataset} stopped early, so the times do not compare.")
    our_seconds, fit_seconds, peer_seconds = np.median(tries, axis=0) / iterations
    return our_seconds, fit_seconds, peer_seconds


def _problem(name: str) -> Problem:
    dataset = CATALOGUE[name].load(DataFolder.choose())
    split = Seeds(0).split(dataset, name, run=0)
    rows = HierarchyBias(random_state=0).select(dataset.X[split.pool], dataset.y[split.pool])
    return SelectionPools(dataset, Selection(split, split.pool[rows])).problem("labeled")
