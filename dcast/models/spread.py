"""How large a regressor's error is likely to be, row by row."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.scaling import Scaling, varies

_KNOTS, _PRIOR = 4, 0.2


@dataclass(frozen=True)
class Spread:
    """`sizes` at `knots` of the prediction, and more beyond `reach` from the labeled rows."""

    knots: Floats
    sizes: Floats
    scaling: Scaling
    reach: float

    @classmethod
    def fit(cls, X: Floats, predictions: Floats, errors: Floats) -> Self:
        runs = np.array_split(np.argsort(predictions), np.clip(len(X) // 30, 1, _KNOTS))
        knots, sizes = (np.array([v[run].mean() for run in runs]) for v in (predictions, errors))
        columns = np.flatnonzero(varies(X))
        scaling = Scaling.of(X[:, columns], columns)
        reach = float(np.quantile(np.linalg.norm(scaling.apply(X), axis=1), 0.95)) or 1.0
        return cls(knots, sizes + (_PRIOR * errors.mean() or 1e-12), scaling, reach)

    def apply(self, X: Floats, predictions: Floats) -> Floats:
        beyond = np.maximum(np.linalg.norm(self.scaling.apply(X), axis=1) / self.reach, 1)
        return np.asarray(np.interp(predictions, self.knots, self.sizes) * (1 + np.log(beyond)))
