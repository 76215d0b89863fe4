"""The self-training loop that every variant runs."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from dcast.core.arrays import Integers
from dcast.core.classes import class_positions, probabilities
from dcast.core.pipelines import fit_weighted
from dcast.methods.self_training.candidates import Predictions
from dcast.methods.self_training.pools import Pools
from dcast.methods.self_training.stopping import EarlyStopping

Picker: TypeAlias = Callable[[Any, Pools, Predictions], Integers]
"""Given the fitted model, returns the positions in the predictions to pseudo-label."""


@dataclass(frozen=True)
class Iteration:
    """One model of a self-training run. Iteration 0 saw the given labels alone.

    `n_added` pseudo-labels joined just before it was fitted, which made `n_pseudo` in all.
    `score` is its validation log loss or accuracy, and NaN without early stopping.
    """

    iteration: int
    n_added: int
    n_pseudo: int
    score: float


@dataclass(frozen=True)
class Outcome:
    model: Any
    best_iter: int
    n_iter: int
    termination_condition: str
    history: list[Iteration]


def self_train(
    estimator: Any,
    pools: Pools,
    pick: Picker,
    stopping: EarlyStopping | None,
    max_iter: int | None,
    callback: Callable[[Iteration], object] | None = None,
) -> Outcome:
    """Fit, pseudo-label the picked rows, and repeat. `pools` is left in its final state."""
    history: list[Iteration] = []
    iteration = n_added = n_pseudo = 0
    while True:
        model = _fitted(estimator, pools)
        score = stopping.score(model) if stopping else np.nan
        history.append(Iteration(iteration, n_added, n_pseudo, score))
        if callback:
            callback(history[-1])
        scores = [record.score for record in history]
        if stopping is None or stopping.best(scores) == iteration:
            best_model, best_iter = model, iteration

        if pools.n_unlabeled == 0:
            condition = "all_labeled"
        elif stopping and stopping.should_stop(scores):
            condition = "early_stopping"
        elif iteration == max_iter:
            condition = "max_iter"
        else:
            iteration += 1
            n_added = _pseudo_label(model, pools, pick, iteration)
            n_pseudo += n_added
            if n_added:
                continue
            condition = "no_change"
        return Outcome(best_model, best_iter, iteration, condition, history)


def _fitted(estimator: Any, pools: Pools) -> Any:
    model = copy.deepcopy(estimator)  # It is unfitted, and this is faster than `clone`.
    fit_weighted(model, *pools.labeled())
    # Stacking, among others, knows only once fitted whether it gives probabilities.
    if not hasattr(model, "predict_proba"):
        raise ValueError(f"Self-training needs predict_proba, which {estimator!r} lacks.")
    class_positions(model, pools.classes)
    return model


def _pseudo_label(model: Any, pools: Pools, pick: Picker, iteration: int) -> int:
    rows, positions = pools.still_unlabeled()
    predicted = probabilities(model, pools.X_first_unlabeled, pools.classes)
    predictions = Predictions.of(rows, predicted.T.take(positions, axis=1))
    picked = pick(model, pools, predictions)
    pools.add(rows[picked], predictions.codes[picked], iteration)
    return len(picked)
