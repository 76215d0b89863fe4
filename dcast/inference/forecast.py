"""The shares of the classes and a model's metrics on unlabeled rows, with no label from them."""

from collections.abc import Callable
from dataclasses import astuple
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers
from dcast.core.sampling import subsample
from dcast.inference.estimate import UNKNOWN, Amount, Estimate, within
from dcast.inference.expected_metrics import ExpectedMetrics
from dcast.inference.metrics import AMOUNTS, METRICS, Scored
from dcast.inference.outlook import LEVEL, Outlook
from dcast.inference.scoring import Metrics

ANY_SHARE = Estimate(nan, 0, 1)
_MOST_ROWS, _MOST_CELLS = 2000, 50_000


class Found(NamedTuple):
    """A share for each class, the accuracy of guessing the commonest, and a model's metrics.

    A quantity has its mean as the one share, and the RMSE of predicting that as the baseline.
    """

    shares: list[Estimate]
    baseline: Estimate
    metrics: Metrics

    @classmethod
    def unknown(cls, n_classes: int, model: Scored | None) -> "Found":
        names = [name for name in METRICS if model and model.has(name)]
        return cls([ANY_SHARE] * n_classes, ANY_SHARE, dict.fromkeys(names, UNKNOWN))


def forecast(
    outlook: Outlook | None,
    probabilities: Floats,
    model: Scored | None,
    subjects: Integers | None,
    names: tuple[str, ...] = METRICS,
) -> Found:
    """`probabilities` are calibrated ones of the rows. `model` is judged by them."""
    n_classes = probabilities.shape[1]
    if outlook is None or len(probabilities) == 0:
        return Found.unknown(n_classes, model)
    wanted = [name for name in names if model and model.has(name)]

    def measure(rows: Integers) -> Callable[[Floats], list[float]]:
        metrics = ExpectedMetrics(model[rows], wanted) if model else None

        def numbers(truth: Floats) -> list[float]:
            shares = truth.mean(axis=0).tolist()
            return [*shares, max(shares), *(metrics(truth) if metrics else ())]

        return numbers

    every = np.arange(len(probabilities))
    rng = np.random.default_rng(0)  # The draws only integrate, so they need no seed of the user's.
    # The ranges come from a part of the rows, and are moved to the values of all.
    rows = subsample(every, min(_MOST_ROWS, 100 + _MOST_CELLS // n_classes), rng)
    of_part, whose = measure(rows), rows if subjects is None else subjects[rows]
    decisions = model.predicted[rows].decisions if model else None
    labels = outlook.labels(probabilities[rows], whose, decisions, rng)
    errors = pd.DataFrame(map(of_part, labels)) - of_part(probabilities[rows])
    below, above = errors.quantile([0.5 - LEVEL / 2, 0.5 + LEVEL / 2]).to_numpy().tolist()
    found = [
        Estimate(float(value), float(value + min(low, 0)), float(value + max(high, 0)))
        for value, low, high in zip(measure(every)(probabilities), below, above, strict=True)
    ]
    *shares, baseline = (within(share, 0, 1) for share in found[: n_classes + 1])
    # A class that no label has may still be as common as the labels could have missed.
    known = len(outlook.offsets)
    shares[known:] = [Estimate(0.0, 0.0, outlook.unmet)] * (n_classes - known)
    metrics = {
        name: within((Amount if name in AMOUNTS else Estimate)(*astuple(e)), *model.limits(name))
        for name, e in zip(wanted, found[n_classes + 1 :], strict=True)
        if model
    }
    return Found(shares, baseline, metrics)
