"""The base estimators for a quantity. They err in different places."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesRegressor

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.data import Data
from dcast.core.pipelines import fit_weighted, seeded_clone
from dcast.core.sampling import Random, training_subsample
from dcast.core.scaling import standardised
from dcast.models.ensemble.base_estimators import (
    FREQUENCIES,
    Base,
    boost,
    grow_trees,
    relevance_of,
    shown,
)
from dcast.models.ensemble.extrapolation import shift_direction
from dcast.models.ensemble.linear import Line
from dcast.models.ensemble.scales import View
from dcast.models.ensemble.targets import PowerScale

# Only the linear model takes more columns than these, and only boosting more rows.
MOST_COLUMNS, MOST_ROWS = 400, 20_000
ROWS_TO_CHOOSE_ON = 2000
# A leaf is a mean of so many labels, so that a model file holds none of them.
LEAST_IN_A_LEAF = 3
# With more columns than this, distances tell less, and a kernel counts for less beside the trend.
FEW_COLUMNS = 30
# A chi-squared statistic of two degrees of freedom passes this by chance once in 150.
BY_CHANCE = 10


class Term(NamedTuple):
    """A fitted regressor, and what it is `shown`."""

    regressor: Any
    view: View | None
    frequencies: Floats | None = None

    def predict(self, X: Rows) -> Floats:
        return np.ravel(self.regressor.predict(shown(X, self.view, self.frequencies)))


@dataclass(frozen=True)
class RegressorFit:
    """The sum of the terms, taken through the points of `curve` if there is one."""

    terms: list[Term]
    curve: Floats | None = None

    def predict(self, X: Rows) -> Floats:
        total = _total(self.terms, X)
        return np.asarray(total if self.curve is None else np.interp(total, *self.curve))

    def to_plain(self) -> dict[str, Any]:
        return {"terms": [term._asdict() for term in self.terms], "curve": self.curve}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls([Term(**term) for term in data["terms"]], data["curve"])


class Kernel(NamedTuple):
    """Its size beside the trend, its inverse width, and how much `_curvature` counts in it."""

    height: float
    sharpness: float
    curved: float


# Chosen on the development tables, and `curved` on synthetic ones with interactions.
NARROW, WIDE = Kernel(2, 1, 2), Kernel(4, 0.5, 0)

Guide = Data | RegressorFit
Learner = Callable[[Data, Guide, int], list[Term]]


def default_regressors(
    data: Data, pool_ranks: Floats | None, rng: Random
) -> dict[str, Base[RegressorFit]]:
    """Those that learn the target as it is are the hedge against a power that misleads."""
    some = training_subsample(data, ROWS_TO_CHOOSE_ON, rng)
    scale = PowerScale.fit(some.X.ranks[:, _strongest(some)], some)
    as_it_is, halfway = scale.at_least(1), scale.at_least(0.3)
    shift = None if pool_ranks is None else shift_direction(some.X.ranks, pool_ranks)
    trend = partial(_smooth, shift, None)
    return {
        "linear": Base(_on(as_it_is, _linear), MOST_ROWS),
        "additive": Base(_on(scale, trend), MOST_ROWS),
        "kernel": Base(_on(as_it_is, partial(_smooth, shift, NARROW)), MOST_ROWS),
        "smooth": Base(_on(halfway, partial(_smooth, shift, WIDE)), MOST_ROWS),
        "trees": Base(_on(halfway, partial(_after, trend, _trees)), MOST_ROWS),
        "boosting": Base(_on(as_it_is, _boosting)),
        "trend_boosting": Base(_on(scale, partial(_after, trend, _boosting))),
    }


def given_regressor(estimator: Any) -> Base[RegressorFit]:
    """A regressor of the user's own."""

    def fit(rows: Data, _: Guide, seed: int) -> RegressorFit:
        fitted = fit_weighted(seeded_clone(estimator, seed), rows.X, rows.y, rows.weights)
        return RegressorFit([Term(fitted, None)])

    return Base(fit)


def _on(scale: PowerScale, learn: Learner) -> Callable[[Data, Guide, int], RegressorFit]:
    """Learn the target on that scale, and standardised, since LightGBM has single precision."""

    def fit(rows: Data, guide: Guide, seed: int) -> RegressorFit:
        centre, spread = scale.apply(rows.y).mean(), scale.apply(rows.y).std() or 1
        terms = learn(
            *_with_target(rows, guide, lambda d: (scale.apply(d.y) - centre) / spread), seed
        )
        some = training_subsample(rows, MOST_ROWS, np.random.RandomState(seed))
        scores, means = scale.way_back(centre + spread * _total(terms, some.X), some)
        return RegressorFit(terms, np.array([(scores - centre) / spread, means]))

    return fit


def _after(first: Learner, second: Learner, rows: Data, guide: Guide, seed: int) -> list[Term]:
    """The second learns what the first leaves."""
    terms = first(training_subsample(rows, MOST_ROWS, np.random.RandomState(seed)), guide, seed)
    return terms + second(*_with_target(rows, guide, lambda d: d.y - _total(terms, d.X)), seed)


def _with_target(rows: Data, guide: Guide, target: Callable[[Data], Floats]) -> tuple[Data, Guide]:
    held = replace(guide, y=target(guide)) if isinstance(guide, Data) else guide
    return replace(rows, y=target(rows)), held


def _total(terms: list[Term], X: Rows) -> Floats:
    return np.asarray(np.sum([term.predict(X) for term in terms], axis=0))


def _linear(rows: Data, _: Guide, seed: int) -> list[Term]:
    # A flag has the size that it has among the values, where a rare one counts for little.
    sizes = rows.X.values.std(axis=0) / np.maximum(rows.X.standardised.std(axis=0), 1e-6)
    sizes *= _relevance(rows)
    line = Line.fit(rows.X.standardised * sizes, rows.y, rows.row_weights)
    return [Term(Line(line.coef_ * sizes, line.intercept_), "standardised")]


def _smooth(
    shift: Floats | None, kernel: Kernel | None, rows: Data, _: Guide, seed: int
) -> list[Term]:
    """A curve for each feature, from its values and its ranks, and perhaps a Gaussian kernel.

    Ridge regression shrinks a trend, and so predicts the pool too like the labeled rows. The
    direction of the `shift` is one more feature, and so large that its trend is hardly shrunk.
    """
    X, relevance, used = rows.X, np.zeros(rows.X.ranks.shape[1]), _strongest(rows)
    relevance[used] = _relevance(rows)[used]
    size = float(np.linalg.norm(relevance * X.ranks.std(axis=0))) or 1.0
    # A flag's ranks are its values, so one column serves for both.
    is_flag = np.isclose(X.values, X.ranks).all(axis=0)
    of_values, of_ranks = relevance * np.where(is_flag, 0, 0.5**0.5), relevance.copy()
    of_ranks[~is_flag] *= 0.5**0.5
    frequencies = None
    if kernel:
        draws = np.random.RandomState(seed).normal(size=(len(relevance), FREQUENCIES))
        curved = kernel.curved * _curvature(rows) * (relevance > 0) if kernel.curved else 0
        along_each = np.sqrt((relevance / size) ** 2 + curved)
        along_each *= kernel.sharpness / (np.linalg.norm(along_each * X.ranks.std(axis=0)) or 1)
        frequencies = draws * along_each[:, None]
        height = kernel.height * size * (min(FEW_COLUMNS / len(used), 1) / FREQUENCIES) ** 0.5
        of_ranks = np.append(of_ranks, np.full(2 * FREQUENCIES, height))
    along = np.zeros(len(relevance)) if shift is None else size * shift
    sizes = np.concatenate([of_values, of_ranks, [1]])
    features = np.column_stack([X.values, shown(X, "ranks", frequencies), X.ranks @ along])
    line = Line.fit(features[:, sizes > 0] * sizes[sizes > 0], rows.y, rows.row_weights)
    sizes[sizes > 0] *= line.coef_
    on_values, on_ranks, on_shift = np.split(sizes, [len(along), -1])
    on_ranks[: len(along)] += on_shift * along
    return [
        Term(Line(on_values, line.intercept_), "values"),
        Term(Line(on_ranks, 0.0), "ranks", frequencies),
    ]


def _alone(rows: Data) -> Floats:
    """The square of each feature's covariance with the target."""
    centred = rows.y - np.average(rows.y, weights=rows.row_weights)
    return np.asarray(((rows.row_weights * centred) @ rows.X.ranks) ** 2)


def _strongest(rows: Data) -> Integers:
    return np.argsort(-_alone(rows), kind="stable")[:MOST_COLUMNS]


def _relevance(rows: Data) -> Floats:
    beside, used = np.zeros(rows.X.ranks.shape[1]), _strongest(rows)
    beside[used] = Line.fit(rows.X.ranks[:, used], rows.y, rows.row_weights).coef_ ** 2
    return relevance_of(_alone(rows), beside)


def _curvature(rows: Data) -> Floats:
    """Each feature's share in what a line misses. Weak evidence leaves their sum under 1.

    A bend shows in the line's errors at both ends of the feature, and an interaction in their size.
    """
    X = rows.X.ranks[:, _strongest(rows)]
    errors = rows.y - Line.fit(X, rows.y, rows.row_weights).predict(X)
    signs = standardised(rankdata([errors, np.abs(errors)], axis=1).T)
    ends = np.abs(rows.X.ranks - rows.X.ranks.mean(axis=0))
    ends = (ends - ends.mean(axis=0)) / np.maximum(ends.std(axis=0), 1e-6)
    evidence = np.maximum(np.sum((signs.T @ ends) ** 2, axis=0) / len(rows) - BY_CHANCE, 0)
    return np.asarray(evidence / (evidence.sum() + 2 * BY_CHANCE))


def _trees(rows: Data, guide: Guide, seed: int) -> list[Term]:
    forest = grow_trees(ExtraTreesRegressor, rows, guide, seed, LEAST_IN_A_LEAF)
    return [Term(forest, "ranks_and_components")]


def _boosting(rows: Data, guide: Guide, seed: int) -> list[Term]:
    validated = guide if isinstance(guide, Data) else guide.terms[-1].regressor
    return [Term(boost(rows, validated, seed), "values")]
