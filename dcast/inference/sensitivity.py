"""What a selection that knew the outcome would do.

The pool's odds of a class are then a factor off the model's, or its values a distance.
"""

import warnings
from collections.abc import Callable, Iterator
from math import exp, inf, nan
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge

from dcast.core.arrays import Floats
from dcast.core.classes import reweighted
from dcast.core.data import Data
from dcast.core.versions import logistic_regression

ODDS_RATIOS = 1 / 5, 1 / 3, 1 / 2, 1 / 1.5, 1, 1.5, 2, 3, 5
_FURTHEST, _TINY = 40, 1e-12
_MOST_TRIED, _FAR_OUT, _RIDGE = 8, 4, 4.0


def tilted(probabilities: Floats, code: int, ratio: float) -> Floats:
    """With the odds of that class multiplied by `ratio` in every row."""
    weights = np.ones(probabilities.shape[1])
    weights[code] = ratio
    return reweighted(np.maximum(probabilities, _TINY), weights)


def odds_ratio(of_class: Floats, share: float) -> float:
    """The factor on each row's odds under which the mean probability is `share`.

    It is 0 or infinite for a share that no factor gives.
    """
    p = np.clip(of_class, _TINY, 1 - _TINY)

    def excess(log: float) -> float:
        return float(np.mean(p * exp(log) / (p * exp(log) + 1 - p)) - share)

    if np.isnan(share) or len(p) == 0:
        return nan
    if share <= 0 or excess(-_FURTHEST) >= 0:
        return 0.0
    if share >= 1 or excess(_FURTHEST) <= 0:
        return inf
    return exp(brentq(excess, -_FURTHEST, _FURTHEST))


class Yardstick(NamedTuple):
    """Had the table lacked `feature`, the odds of a class would be off by `odds_ratio`, from 1."""

    feature: str
    odds_ratio: float


class ShiftYardstick(NamedTuple):
    """Had the table lacked `feature`, the pool's mean would be off by `shift` residual spreads."""

    feature: str
    shift: float


def strongest_feature(labeled: Data, pool: Floats, columns: list[str]) -> Yardstick | None:
    """By logistic regressions with and without it. `columns` names the feature of each column."""

    def fitted(X: Floats, pool: Floats) -> tuple[Floats, Floats]:
        if X.shape[1] == 0:
            return np.tile(np.bincount(labeled.y) / len(X), (len(pool), 1)), np.empty(0)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model = logistic_regression(1.0).fit(X, labeled.y)
        return model.predict_proba(pool), model.coef_

    found = []
    for name, full, without in _left_out(fitted, labeled.X, pool, columns):
        code = int(np.abs(full - without).mean(axis=0).argmax())
        if 0 < (ratio := odds_ratio(without[:, code], float(full[:, code].mean()))) < inf:
            found.append(Yardstick(name, max(ratio, 1 / ratio)))
    return max(found, key=lambda each: each.odds_ratio, default=None)


def strongest_shift(labeled: Data, pool: Floats, columns: list[str], unit: float) -> ShiftYardstick:
    """By ridge regressions with and without the feature. `unit` is the residuals' spread."""

    def fitted(X: Floats, pool: Floats) -> tuple[Floats, Floats]:
        if X.shape[1] == 0:
            return np.full(len(pool), labeled.y.mean()), np.empty(0)
        model = Ridge(_RIDGE).fit(X, labeled.y)
        return model.predict(pool), model.coef_[None]

    found = (
        ShiftYardstick(name, float(abs(full.mean() - without.mean()) / unit))
        for name, full, without in _left_out(fitted, labeled.X, pool, columns)
    )
    return max(found, key=lambda each: each.shift)


def _left_out(
    fitted: Callable[[Floats, Floats], tuple[Floats, Floats]],
    X: Floats,
    pool: Floats,
    columns: list[str],
) -> Iterator[tuple[str, Floats, Floats]]:
    """Each likely feature, and the predictions of the pool with and without it.

    `fitted` gives those predictions, and the model's coefficients.
    """
    X, pool = (np.clip(rows, -_FAR_OUT, _FAR_OUT) for rows in (X, pool))
    names, (full, coef) = np.array(columns), fitted(X, pool)
    moves = np.abs(coef * (pool.mean(axis=0) - X.mean(axis=0))).max(axis=0)
    for name in list(dict.fromkeys(names[np.argsort(-moves, kind="stable")]))[:_MOST_TRIED]:
        yield str(name), full, fitted(X[:, names != name], pool[:, names != name])[0]
