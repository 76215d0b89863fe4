"""The base estimators for a quantity. They err in different places."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

from dcast.core.arrays import Floats, Rows
from dcast.core.data import Data
from dcast.core.pipelines import fit_weighted, seeded_clone
from dcast.models.boosting import boosting_settings
from dcast.models.ensemble.base_estimators import TREES_A_FOLD, Base, shown
from dcast.models.ensemble.linear import Line
from dcast.models.ensemble.scales import View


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
        total = np.sum([term.predict(X) for term in self.terms], axis=0)
        return np.asarray(total if self.curve is None else np.interp(total, *self.curve))

    def to_plain(self) -> dict[str, Any]:
        return {"terms": [term._asdict() for term in self.terms], "curve": self.curve}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls([Term(**term) for term in data["terms"]], data["curve"])


def _linear(rows: Data, _: Data | RegressorFit, seed: int) -> RegressorFit:
    return RegressorFit([Term(Line.fit(rows.X.values, rows.y, rows.row_weights), "values")])


def _trees(rows: Data, _: Data | RegressorFit, seed: int) -> RegressorFit:
    forest = ExtraTreesRegressor(
        TREES_A_FOLD, max_features=0.4, min_samples_leaf=3 + len(rows) // 3000, random_state=seed
    )
    forest.fit(rows.X.ranks_and_components, rows.y, rows.weights)
    return RegressorFit([Term(forest, "ranks_and_components")])


def _boosting(rows: Data, guide: Data | RegressorFit, seed: int) -> RegressorFit:
    import lightgbm

    trend = _linear(rows, guide, seed)
    settings = boosting_settings(len(rows), 1, seed) | {"learning_rate": 0.08}
    training = lightgbm.Dataset(rows.X.values, rows.y - trend.predict(rows.X), weight=rows.weights)
    booster = lightgbm.train(settings, training, round(50 * max(len(rows) / 150, 1) ** 0.25))
    return RegressorFit([*trend.terms, Term(booster, "values")])


def given_regressor(estimator: Any) -> Base[RegressorFit]:
    """A regressor of the user's own."""

    def fit(rows: Data, _: Data | RegressorFit, seed: int) -> RegressorFit:
        fitted = fit_weighted(seeded_clone(estimator, seed), rows.X, rows.y, rows.weights)
        return RegressorFit([Term(fitted, None)])

    return Base(fit)


DEFAULT_REGRESSORS = {
    "linear": Base(_linear),
    "trees": Base(_trees, 20_000),
    "boosting": Base(_boosting),
}
