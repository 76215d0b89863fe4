"""For one case: how the intervals of a regressor's metrics cover, and what `suggest` gains."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestRegressor

import dcast
from dcast.core.arrays import Floats, Integers
from dcast.core.predicted import Predicted
from dcast.core.task import Regression
from dcast.inference.estimate import Estimate
from dcast.inference.paired import paired_difference
from dcast.inference.quantity_design import draw_quantity_audit, draw_quantity_comparison
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.sample import Sample, Z
from dcast.inference.strata import Draw
from quantities.cases import TARGET, Case

DRAWS, ADDED, RANDOM_DRAWS = 150, 50, 2
DIFFERENCES = "rmse", "mae", "r2"

Row = dict[str, Any]


@dataclass(frozen=True)
class Pool:
    """Its labels, and what dcast's default and a random forest predict."""

    y: Floats
    own: Predicted
    forest: Predicted

    def scored(self, rows: Integers, sample: Sample) -> list[ScoredQuantity]:
        models = self.own, self.forest
        return [ScoredQuantity(Regression(), self.y[rows], m[rows], sample) for m in models]

    def drawn(self, draw: Draw) -> list[ScoredQuantity]:
        return self.scored(draw.rows, Sample.stratified(draw.strata, draw.sizes))


def pool_of(case: Case, model: dcast.FittedModel) -> Pool:
    with warnings.catch_warnings(action="ignore"):
        own = Predicted.of_quantity(model.predict(case.pool), model.predict_interval(case.pool))
    forest = RandomForestRegressor(random_state=0).fit(case.X, case.y)
    return Pool(case.pool_y, own, Predicted.of_quantity(forest.predict(case.pool_X)))


def synthetic_pools(size: int = 5000) -> dict[str, Pool]:
    """By the distribution of their errors."""
    rng = np.random.default_rng(0)
    mean, other = rng.normal(size=(2, size))
    own = Predicted.of_quantity(mean, mean[:, None] + [-2, 2])
    rival = Predicted.of_quantity(mean + other / 2)
    errors = {
        "normal": rng.normal(size=size),
        "Student's t, 4 degrees": rng.standard_t(4, size),
        "log-normal": rng.lognormal(size=size) - np.exp(0.5),
    }
    return {name: Pool(mean + each, own, rival) for name, each in errors.items()}


def coverage(pool: Pool, draws: int = DRAWS) -> Iterator[Row]:
    """A plain sample is drawn with replacement, as from a pool without end."""
    rng, size = np.random.default_rng(0), len(pool.y)
    truth = _estimates(*pool.scored(np.arange(size), Sample.census(size)))
    designs: dict[str, Callable[[int], list[ScoredQuantity]]] = {
        "plain": lambda n: pool.scored(rng.integers(size, size=n), Sample.plain(n)),
        "audit": lambda n: pool.drawn(draw_quantity_audit([pool.own], n, rng)),
        "compare": lambda n: pool.drawn(draw_quantity_comparison([pool.own, pool.forest], n, rng)),
    }
    for design, n in ("plain", 50), ("plain", 150), ("audit", 50), ("audit", 150), ("compare", 150):
        found = [_estimates(*designs[design](n)) for _ in range(draws)]
        for name, true in truth.items():
            low, high = np.array([(each[name].low, each[name].high) for each in found]).T
            yield {
                "design": f"{design} {n}",
                "metric": name,
                "covers": np.mean((low <= true.value) & (true.value <= high)),
                "width": np.median(high - low),
            }


def _estimates(own: ScoredQuantity, forest: ScoredQuantity) -> dict[str, Estimate]:
    found = own.metrics() | {"baseline": own.baseline(), "normal": _normal_rmse(own)}
    return found | {f"d_{name}": paired_difference(forest, own, name) for name in DIFFERENCES}


def _normal_rmse(scored: ScoredQuantity) -> Estimate:
    """The textbook interval of the mean squared error, as a peer."""
    squares, sample = scored.errors**2, scored.sample
    mean = np.average(squares, weights=sample.weights)
    reach = Z * np.sqrt(sample.covariance(squares, squares))
    return Estimate(*np.sqrt(np.maximum(mean + reach * np.array([0, -1, 1]), 0)))


def designs(pool: Pool, n: int = 100, draws: int = 2 * DRAWS) -> Row:
    """Root mean squared errors of estimates, over those from as many uniformly drawn rows."""
    rng, size = np.random.default_rng(0), len(pool.y)
    own, forest = (np.asarray(model.decisions) - pool.y for model in (pool.own, pool.forest))

    def ratio(values: Floats, drawn: list[Draw]) -> float:
        means = [
            np.average(values[d.rows], weights=Sample.stratified(d.strata, d.sizes).weights)
            for d in drawn
        ]
        uniform = values.var() * (size - n) / (size - 1) / n
        return float(np.sqrt(np.mean((np.array(means) - values.mean()) ** 2) / uniform))

    audits = [draw_quantity_audit([pool.own], n, rng) for _ in range(draws)]
    rivals = [draw_quantity_comparison([pool.own, pool.forest], n, rng) for _ in range(draws)]
    return {
        "mean": ratio(pool.y, audits),
        "mse": ratio(own**2, audits),
        "mse_difference": ratio(own**2 - forest**2, rivals),
    }


def training(case: Case, model: dcast.FittedModel) -> Row:
    """The RMSE after more labels, on a half of the pool from which none was taken."""
    n, rng = len(case.y), np.random.default_rng(0)
    half = len(case.pool_y) // 2
    table, test = case.table[: n + half], case.pool[half:]
    truth = table.assign(**{TARGET: np.append(case.y, case.pool_y[:half])})

    def rmse(rows: Any) -> float:
        more = table.copy()
        more.loc[rows, TARGET] = truth[TARGET][rows]
        fitted = dcast.fit(more, TARGET, task="regression")
        return float(np.sqrt(np.mean((fitted.predict(test) - case.pool_y[half:]) ** 2)))

    with warnings.catch_warnings(action="ignore"):
        suggested = rmse(dcast.suggest(model, table, ADDED).index)
        at_random = [rmse(n + rng.permutation(half)[:ADDED]) for _ in range(RANDOM_DRAWS)]
        before = np.sqrt(np.mean((model.predict(test) - case.pool_y[half:]) ** 2))
    return {"suggested": suggested / np.mean(at_random), "none": before / np.mean(at_random)}
