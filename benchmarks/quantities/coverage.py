"""How often the prediction intervals and the ranges of `estimate` cover, and how wide they are."""

import numpy as np

import dcast
from dcast.core.arrays import Floats
from quantities.cases import TARGET, Case
from quantities.mapie_peers import around_ours, around_peers

RIVALS = "ridge", "boosting", "quantiles", "ours"


def of_intervals(case: Case, bounds: Floats) -> dict[str, float]:
    """Widths are in standard deviations of the pool's target.

    Each of MAPIE's is also given at the coverage of `bounds`.
    """
    model = dcast.EnsembleRegressor(random_state=0).fit(case.X, case.y, X_unlabeled=case.pool_X)
    ours = around_ours(case, model.cv_predictions_, model.predict(case.pool_X))
    return beside_rivals(case, bounds, around_peers(case) | {"ours": ours})


def beside_rivals(case: Case, bounds: Floats, rivals: dict[str, Floats]) -> dict[str, float]:
    truth, unit = case.pool_y, case.pool_y.std()
    found = {
        "coverage": np.mean(_outside(bounds, truth) <= 0),
        "width": np.ptp(bounds, 1).mean() / unit,
    }
    for name, theirs in rivals.items():
        # A conformal interval of another level is wider by the same amount at both ends.
        outside = _outside(theirs, truth)
        moved = theirs + np.quantile(outside, found["coverage"]) * np.array([-1, 1])
        # Any user would cut them off at 0, for a target that is never negative.
        moved = np.maximum(moved, 0) if case.y.min() >= 0 else moved
        found[f"coverage_mapie_{name}"] = np.mean(outside <= 0)
        found[f"width_mapie_{name}"] = np.maximum(moved[:, 1] - moved[:, 0], 0).mean() / unit
    return {name: float(value) for name, value in found.items()}


def of_estimate(case: Case, predictions: Floats) -> dict[str, float]:
    """Of the pool's mean, and of the metrics of another model, which made `predictions` of it."""
    column = np.append(np.full(len(case.y), np.nan), predictions)
    model = dcast.Predictions("other_model")
    found = dcast.estimate(
        case.table.assign(other_model=column), TARGET, task="regression", model=model
    )
    truth, errors = case.pool_y, predictions - case.pool_y
    assert found.mean
    ranges = found.metrics | {"mean": found.mean}
    true = {
        "mean": truth.mean(),
        "rmse": np.sqrt(np.mean(errors**2)),
        "mae": np.abs(errors).mean(),
        "r2": 1 - np.mean(errors**2) / truth.var(),
    }
    return {
        "mean_error_estimate": (found.mean.value - truth.mean()) / truth.std(),
        "mean_width": (found.mean.high - found.mean.low) / truth.std(),
        **{f"covers_{n}": float(ranges[n].low <= v <= ranges[n].high) for n, v in true.items()},
    }


def _outside(bounds: Floats, truth: Floats) -> Floats:
    return np.asarray(np.maximum(bounds[:, 0] - truth, truth - bounds[:, 1]))
