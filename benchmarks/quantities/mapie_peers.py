"""MAPIE's 90% intervals of a case's pool, in the ways that a user would take first."""

import logging
import warnings
from typing import Any

import numpy as np
from lightgbm import LGBMRegressor
from mapie.regression import (
    ConformalizedQuantileRegressor,
    CrossConformalRegressor,
    SplitConformalRegressor,
)
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression, RidgeCV
from sklearn.model_selection import train_test_split

from dcast.core.arrays import Floats
from quantities.cases import Case

LEVEL = 0.9


def around_peers(case: Case) -> dict[str, Floats]:
    """CV+ around two peers, and conformalised quantile regression."""
    logging.getLogger().setLevel(logging.WARNING)  # MAPIE tells of every crossed quantile.
    peers = {"ridge": RidgeCV(), "boosting": HistGradientBoostingRegressor(random_state=0)}
    fitted = {
        name: CrossConformalRegressor(peer, LEVEL, random_state=0).fit_conformalize(case.X, case.y)
        for name, peer in peers.items()
    }
    X, held_X, y, held_y = train_test_split(case.X, case.y, test_size=0.3, random_state=0)
    quantiles = LGBMRegressor(objective="quantile", alpha=0.5, n_jobs=1, random_state=0, verbose=-1)
    with warnings.catch_warnings(action="ignore"):
        found = ConformalizedQuantileRegressor(quantiles, LEVEL).fit(X, y)
        fitted["quantiles"] = found.conformalize(held_X, held_y)
        return {name: _bounds(each, case.pool_X) for name, each in fitted.items()}


def around_ours(case: Case, out_of_fold: Floats, of_pool: Floats) -> Floats:
    """On the out-of-fold errors of dcast's own model, which a regression passes on as they are."""
    identity = LinearRegression().fit([[0], [1]], [0, 1])
    held = ~np.isnan(out_of_fold)
    found = SplitConformalRegressor(identity, LEVEL).conformalize(
        out_of_fold[held, None], case.y[held]
    )
    return _bounds(found, of_pool[:, None])


def _bounds(fitted: Any, X: Floats) -> Floats:
    return np.asarray(fitted.predict_interval(X)[1][:, :, 0])
