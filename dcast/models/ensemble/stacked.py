"""Cross-fit the base estimators, and predict with their stack."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Self, TypeVar

import numpy as np

from dcast.core.arrays import Floats, Rows, in_batches
from dcast.core.classes import reweighted
from dcast.core.cross_fitting import Split, cross_fit
from dcast.core.data import Data
from dcast.core.parameters import Progress
from dcast.core.sampling import training_subsample
from dcast.models.ensemble.averaging import Average
from dcast.models.ensemble.base_estimators import Base, BaseFit, Fit
from dcast.models.ensemble.base_regressors import RegressorFit
from dcast.models.ensemble.extrapolation import damped
from dcast.models.ensemble.scales import Scales
from dcast.models.ensemble.stacking import Stack

# With under these shares of the weight, a base estimator is not worth its room in a file, and not
# worth the time of a refit.
LEAST_KEPT, LEAST_REFITTED = 0.02, 0.1

_Stack = TypeVar("_Stack", Stack, Average)


@dataclass(frozen=True)
class Stacked:
    """What predicting needs. A base estimator predicts the mean of its `fits`."""

    scales: Scales | None
    fits: dict[str, list[BaseFit]]
    stack: Stack
    class_weights: Floats

    def predict_proba(self, X: Rows) -> Floats:
        return in_batches(self._of_batch, X)

    def _of_batch(self, X: Rows) -> Floats:
        X = self.scales.apply(X) if self.scales else X
        means = [np.mean([f.predict_proba(X) for f in fits], axis=0) for fits in self.fits.values()]
        return reweighted(self.stack.combine(means), self.class_weights)

    def to_plain(self) -> dict[str, Any]:
        return {
            "scales": self.scales and self.scales.to_plain(),
            "fits": {name: list(map(BaseFit.to_plain, fits)) for name, fits in self.fits.items()},
            "stack": self.stack.to_plain(),
            "class_weights": self.class_weights,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        fits = {name: list(map(BaseFit.from_plain, some)) for name, some in data["fits"].items()}
        scales = data["scales"] and Scales.from_plain(data["scales"])
        return cls(scales, fits, Stack.from_plain(data["stack"]), data["class_weights"])


@dataclass(frozen=True)
class Averaged:
    """What predicting a quantity needs. The `fits` predict it in multiples of `unit`."""

    scales: Scales | None
    edges: dict[str, Floats]
    fits: dict[str, list[RegressorFit]]
    stack: Average
    unit: float

    def predict(self, X: Rows) -> Floats:
        return in_batches(self._of_batch, X)[:, 0]

    def _of_batch(self, X: Rows) -> Floats:
        X = damped(self.scales.apply(X), self.edges) if self.scales else X
        means = [np.mean([f.predict(X) for f in fits], axis=0) for fits in self.fits.values()]
        return self.unit * self.stack.combine(means)[:, None]

    def to_plain(self) -> dict[str, Any]:
        return {
            "scales": self.scales and self.scales.to_plain(),
            "edges": self.edges,
            "fits": {name: [f.to_plain() for f in fits] for name, fits in self.fits.items()},
            "stack": self.stack.to_plain(),
            "unit": self.unit,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        fits = {n: list(map(RegressorFit.from_plain, some)) for n, some in data["fits"].items()}
        scales = data["scales"] and Scales.from_plain(data["scales"])
        return cls(scales, data["edges"], fits, Average.from_plain(data["stack"]), data["unit"])


def fit_stack(
    bases: Mapping[str, Base[Fit]],
    weigh: Callable[[list[Floats], Data], _Stack],
    data: Data,
    splits: list[Split],
    rng: np.random.RandomState,
    progress: Progress | None,
    screened: Callable[[Split], Data] | None = None,
) -> tuple[dict[str, list[Fit]], _Stack, Floats]:
    """The fits that are kept, their stack, and its out-of-fold predictions.

    If the splits leave a row out of every training set, the stack is then refitted on all rows.
    So it is if the labels chose the columns of `data`: `screened` then gives the rows with the
    columns that a split's training set alone would choose, and their fits serve only to validate.
    """
    trained_on = np.zeros(len(data), dtype=bool)
    for split in splits:
        trained_on[split.train] = True
    refits, done = screened is not None or not trained_on.all(), count(1)
    most = len(bases) * (len(splits) + refits)

    def fitter(base: Base[Fit]) -> Callable[[Data, Data | Fit], Fit]:
        def fit(rows: Data, guide: Data | Fit) -> Fit:
            sample = training_subsample(rows, base.most_rows, rng)
            fitted = base.fit(sample, guide, rng.randint(2**31))
            if progress:
                progress(next(done), most)
            return fitted

        return fit

    fits: dict[str, list[Fit]] = {name: [] for name in bases}
    out_of_fold = {name: np.full((len(data), data.task.n_outputs), np.nan) for name in bases}
    for rows, some in ((screened(s), [s]) for s in splits) if screened else [(data, splits)]:
        for name, base in bases.items():
            models, found = cross_fit(fitter(base), rows, some)
            fits[name] += models
            out_of_fold[name] = np.where(np.isnan(found), out_of_fold[name], found)
    stack = weigh(list(out_of_fold.values()), data)
    share = dict(zip(bases, stack.weights / stack.weights.sum(), strict=True))
    # The best of those that take every row stays, so that every label trains the model.
    whole = max((n for n in bases if bases[n].most_rows >= len(data)), key=share.__getitem__)
    kept = [name for name in bases if share[name] >= LEAST_KEPT or name == whole]
    for name in kept if refits else ():
        if share[name] >= LEAST_REFITTED or name == whole or screened or not splits:
            guide = fits[name][0] if splits else data[np.arange(0)]
            fits[name] = [fitter(bases[name])(data, guide)]
    weights = np.array([share[name] for name in kept])
    stack = replace(stack, weights=weights / weights.sum() * stack.weights.sum())
    return {n: fits[n] for n in kept}, stack, stack.combine([out_of_fold[n] for n in kept])
