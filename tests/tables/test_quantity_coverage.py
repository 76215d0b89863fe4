"""Each 95% interval of a regressor covers the pool's own value, after an unfair selection."""

from collections import defaultdict

import numpy as np
import pytest
from sklearn import metrics

from dcast.core.predicted import Predicted
from dcast.core.task import Regression
from dcast.inference.estimate import difference
from dcast.inference.paired import paired_difference
from dcast.inference.quantity_design import draw_quantity_audit, draw_quantity_comparison
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.sample import Sample
from dcast.inference.skewed_mean import skewed_mean
from housing import FEATURES, houses, old_valuer

DRAWS = 150
# 94% less two standard errors of so many draws.
LEAST = 0.94 - 2 * np.sqrt(0.94 * 0.06 / DRAWS)


@pytest.fixture(scope="module")
def pool():
    """The prices, two models that learned from small houses, and a group."""
    whole, table = houses(4000)
    rows = whole[table.price.isna()]
    by_area = rows.area.to_numpy() * (table.price / table.area).mean()
    linear = old_valuer(table).predict(rows[FEATURES])
    models = [
        Predicted.of_quantity(linear, linear[:, None] + [-45_000, 45_000]),
        Predicted.of_quantity(by_area, by_area[:, None] * [0.7, 1.4]),
    ]
    return rows.price.to_numpy(), models, (rows.town == "north").to_numpy()


def true_metrics(y, model):
    values, (low, high) = model.decisions, model.bounds.T
    return {
        "rmse": metrics.root_mean_squared_error(y, values),
        "mae": metrics.mean_absolute_error(y, values),
        "mean_error": np.mean(values - y),
        "r2": metrics.r2_score(y, values),
        "coverage": np.mean((low <= y) & (y <= high)),
        "interval_width": np.mean(high - low),
    }


def drawn(design, y, models, rng):
    if design == "plain":
        return rng.integers(len(y), size=60), Sample.plain(60)
    if design == "subjects":  # Each has four rows with like errors.
        by_error = np.argsort(models[1].decisions - y)[: len(y) // 4 * 4].reshape(-1, 4)
        rows = by_error[rng.integers(len(by_error), size=50)].ravel()
        return rows, Sample.plain(200, np.arange(200) // 4)
    draw = (draw_quantity_audit if design == "audit" else draw_quantity_comparison)(models, 60, rng)
    return draw.rows, Sample.stratified(draw.strata, draw.sizes)


@pytest.mark.parametrize("design", ["plain", "subjects", "audit", "comparison"])
def test_every_interval_covers(pool, design):
    y, models, north = pool
    old, new = (true_metrics(y, model) for model in models)
    inside, outside = (true_metrics(y[rows], models[1][rows]) for rows in (north, ~north))
    rng, covers = np.random.default_rng(0), defaultdict(list)
    for _ in range(DRAWS):
        rows, sample = drawn(design, y, models, rng)
        first, second = (ScoredQuantity(Regression(), y[rows], m[rows], sample) for m in models)
        group, others = second[north[rows]], second[~north[rows]]
        gap = difference(group.metric("rmse"), others.metric("rmse"))
        found = {
            "baseline": (second.baseline(), y.std()),
            "a group's mean": (group.mean(group.y), y[north].mean()),
            "a group's rmse": (group.metric("rmse"), inside["rmse"]),
            "gap": (gap, inside["rmse"] - outside["rmse"]),
        }
        for name, true in new.items():
            found[name] = second.metric(name), true
            found[f"change in {name}"] = paired_difference(first, second, name), true - old[name]
        for name, (estimate, true) in found.items():
            if not np.isnan(estimate.low):
                covers[name].append(estimate.low <= true <= estimate.high)
    assert len(covers) == 16
    assert min(map(len, covers.values())) > 0.9 * DRAWS
    assert {name: np.mean(hits) for name, hits in covers.items() if np.mean(hits) < LEAST} == {}


def test_with_many_rows_the_interval_is_the_normal_one():
    values = np.random.default_rng(0).normal(size=20_000)
    found = skewed_mean(values, Sample.plain(len(values)))
    assert (found.high - found.low) / 2 == pytest.approx(1.96 / np.sqrt(len(values)), rel=0.04)


def test_a_comparison_is_more_precise_than_a_uniform_sample(pool):
    y, models, _ = pool
    gains = (models[0].decisions - y) ** 2 - (models[1].decisions - y) ** 2
    rng = np.random.default_rng(0)
    draws = (drawn("comparison", y, models, rng) for _ in range(DRAWS))
    means = np.array([np.average(gains[rows], weights=sample.weights) for rows, sample in draws])
    assert np.sqrt(np.mean((means - gains.mean()) ** 2)) < 0.85 * gains.std() / np.sqrt(60)
