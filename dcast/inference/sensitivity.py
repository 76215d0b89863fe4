"""What a selection that knew the outcome would do: the pool's odds are a factor off the model's."""

import warnings
from math import exp, inf, nan
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from sklearn.exceptions import ConvergenceWarning

from dcast.core.arrays import Floats
from dcast.core.classes import reweighted
from dcast.core.data import Data
from dcast.core.versions import logistic_regression

ODDS_RATIOS = 1 / 5, 1 / 3, 1 / 2, 1 / 1.5, 1, 1.5, 2, 3, 5
_FURTHEST, _TINY = 40, 1e-12
_MOST_TRIED, _FAR_OUT = 8, 4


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


def strongest_feature(labeled: Data, pool: Floats, columns: list[str]) -> Yardstick | None:
    """By logistic regressions with and without it. `columns` names the feature of each column."""
    X, pool = (np.clip(rows, -_FAR_OUT, _FAR_OUT) for rows in (labeled.X, pool))
    names = np.array(columns)

    def fitted(used: np.ndarray) -> tuple[Floats, Floats]:
        if not used.any():
            return np.tile(np.bincount(labeled.y) / len(X), (len(pool), 1)), np.empty(0)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model = logistic_regression(1.0).fit(X[:, used], labeled.y)
        return model.predict_proba(pool[:, used]), model.coef_

    full, coef = fitted(np.ones(len(names), bool))
    moves = np.abs(coef * (pool.mean(axis=0) - X.mean(axis=0))).max(axis=0)
    found = []
    for name in list(dict.fromkeys(names[np.argsort(-moves, kind="stable")]))[:_MOST_TRIED]:
        without = fitted(names != name)[0]
        code = int(np.abs(full - without).mean(axis=0).argmax())
        if 0 < (ratio := odds_ratio(without[:, code], float(full[:, code].mean()))) < inf:
            found.append(Yardstick(str(name), max(ratio, 1 / ratio)))
    return max(found, key=lambda each: each.odds_ratio, default=None)
