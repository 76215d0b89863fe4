"""A fitted regressor as plain numbers and text, so that loading one runs no code."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from dcast.core.arrays import Floats, in_batches
from dcast.models.boosting import boosted_values
from dcast.models.ensemble.scales import View
from dcast.persistence.classifiers import (
    AnyClassifier,
    BoosterText,
    FromPlain,
    ScalesRecord,
    declared_data,
    unpacked,
)
from dcast.persistence.records import Packed, Packed1D, Packed2D, Record
from dcast.persistence.trees import RegressionTrees
from dcast.registry import ENSEMBLE, Kind


class LinearRegressor(Record):
    """X coef + intercept, or with the log link its exponential."""

    kind: Literal["regression-linear"] = "regression-linear"
    coef: list[float]
    intercept: float
    link: Literal["identity", "log"]

    def predict(self, X: Floats) -> Floats:
        scores = X @ np.array(self.coef) + self.intercept
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(scores) if self.link == "log" else scores)


class RegressionForest(BoosterText):
    kind: Literal["regression-forest"] = "regression-forest"

    def predict(self, X: Floats) -> Floats:
        if (found := boosted_values(self._booster_for(X), X, n_jobs=0)).ndim != 1:
            raise ValueError("A regression tree's leaf must hold one value.")
        return found


class TermRecord(Record):
    regressor: "Regressor"
    view: View | None
    frequencies: Packed2D | None


class RegressorFitRecord(Record):
    terms: Annotated[list[TermRecord], Field(min_length=1)]
    curve: Packed2D | None


class AverageRecord(Record):
    weights: Packed1D
    reach: NonNegativeFloat
    sign: Literal[-1, 0, 1]


class _RebuiltRegressor(FromPlain):
    def _class_of(self, entry: Kind) -> Any:
        return entry.regressor or entry.cls

    def predict(self, X: Floats) -> Floats:
        return np.asarray(self._rebuilt.predict(X))


class RegressionEnsemble(_RebuiltRegressor):
    kind: Literal["regression-ensemble"] = "regression-ensemble"
    scales: ScalesRecord | None
    edges: dict[Literal["standardised", "values", "ranks"], Packed2D]
    fits: dict[str, list[RegressorFitRecord]]
    stack: AverageRecord
    unit: float

    def _plain(self) -> tuple[str, dict[str, Any]]:
        return ENSEMBLE, unpacked(dict(self))

    def places(self, X: Floats) -> Floats:
        """The features on its own scales, which are those of its intervals."""
        scales = self._rebuilt.scales
        return np.asarray(scales.apply(X).standardised) if scales else X


class DeclaredRegressor(_RebuiltRegressor):
    """As `Declared` is for a classifier."""

    kind: Literal["regression-declared"] = "regression-declared"
    name: str
    data: dict[str, Any]
    parts: list[Annotated["Packed | AnyRegressor | AnyClassifier", Field(discriminator="kind")]]

    def _plain(self) -> tuple[str, dict[str, Any]]:
        return self.name, declared_data(self.name, self.data, self.parts)


AnyRegressor = (
    LinearRegressor | RegressionForest | RegressionTrees | RegressionEnsemble | DeclaredRegressor
)
Regressor = Annotated[AnyRegressor, Field(discriminator="kind")]


def places(saved: Any, X: Floats) -> Floats:
    """Scaled rows, as the intervals of a saved regressor take them."""
    return in_batches(saved.places, X) if isinstance(saved, RegressionEnsemble) and len(X) else X
