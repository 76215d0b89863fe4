"""One case, through dcast's public functions, beside scikit-learn's regressors as they come."""

import warnings
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import RidgeCV
from sklearn.metrics import root_mean_squared_error
from threadpoolctl import threadpool_limits

import dcast
from quantities.cases import TARGET, Key, make_case
from quantities.coverage import of_estimate, of_intervals

PEERS = {
    "ridge": RidgeCV,
    "forest": lambda: RandomForestRegressor(random_state=0),
    "boosting": lambda: HistGradientBoostingRegressor(random_state=0),
}


def measure(key: Key) -> dict[str, Any]:
    """Errors and widths are in standard deviations of the pool's target."""
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        case = make_case(key)
        model = dcast.fit(case.table, TARGET, task="regression")
        plain = dcast.fit(case.table, TARGET, task="regression", method="plain")
        found = {"ours": model.predict(case.pool), "plain": plain.predict(case.pool)}
        found |= {n: peer().fit(case.X, case.y).predict(case.pool_X) for n, peer in PEERS.items()}
        ranges = of_intervals(case, model.predict_interval(case.pool, level=0.9))
        ranges |= of_estimate(case, found["forest"])
    truth, unit = case.pool_y, case.pool_y.std()
    return {
        **key._asdict(),
        **{f"rmse_{n}": root_mean_squared_error(truth, each) / unit for n, each in found.items()},
        **{f"mean_error_{n}": np.mean(each - truth) / unit for n, each in found.items()},
        "mean_error_labeled": (case.y.mean() - truth.mean()) / unit,
        **ranges,
    }
