"""What the ensemble's classifier and regressor share: their input, folds and scales."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.model_selection import check_cv
from sklearn.utils import Tags, check_consistent_length, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from dcast.core.arrays import Integers, Mask, Rows, as_rows, conform, stack, take
from dcast.core.cross_fitting import Split, k_folds, validation_splits
from dcast.core.data import Data
from dcast.core.labels import as_labels, plain
from dcast.core.parameters import NONE, SEED, Requirement, whole
from dcast.core.sampling import Random, subsample, training_subsample
from dcast.core.weights import checked_groups, with_weights
from dcast.models.ensemble.named import NamedEstimatorsMixin
from dcast.models.ensemble.scales import Scales
from dcast.models.ensemble.screening import strongest_columns
from dcast.models.validation import prediction_rows, training_rows

MOST_SCALING_ROWS = 10_000
MOST_COMPONENTS = 100

_MISSING_TOO = {"ensure_all_finite": "allow-nan"}
_SPLITTER = Requirement(
    lambda cv: not isinstance(cv, str | set) and (hasattr(cv, "split") or hasattr(cv, "__iter__")),
    "a splitter, or a list of (train, test) positions",
)


class BaseEnsemble(NamedEstimatorsMixin, BaseEstimator):
    """The steps of `fit` that do not depend on the task, in the order in which it takes them."""

    _requirements: ClassVar[dict[str, Requirement]] = {
        "cv": whole(2) | _SPLITTER | NONE,
        "max_features": whole(1),
        "random_state": SEED,
    }

    cv: Any
    max_features: int
    _stacked: Any

    def _training_rows(self, X: Rows, y: ArrayLike) -> tuple[Rows, np.ndarray]:
        if self.estimators is None:
            return training_rows(self, X, y, **_MISSING_TOO)
        rows, labels = self._as_given(X, reset=True), plain(as_labels(y))
        check_consistent_length(rows, labels)
        return rows, labels

    def _weighed_and_split(
        self, every: Data, sample_weight: ArrayLike | None, groups: ArrayLike | None, rng: Random
    ) -> tuple[Data, Mask, list[Split]]:
        """The rows that have some weight, which of `every` row they are, and their splits."""
        every = replace(every, subjects=checked_groups(groups, len(every), len(every)))
        data, kept = with_weights(every, sample_weight, len(every))
        if data.weights is not None:
            data = replace(data, weights=data.weights / data.weights.mean())
        return data, kept, self._splits(every, data, kept, rng)

    def _splits(self, every: Data, data: Data, kept: Mask, rng: Random) -> list[Split]:
        if self.cv is None:
            return validation_splits(data, rng)
        if isinstance(self.cv, Integral):
            return list(k_folds(data, rng, int(self.cv)))
        place, splits = np.cumsum(kept) - 1, []
        for parts in check_cv(self.cv).split(every.X, every.y, every.subjects):
            if any(np.max(part, initial=0) >= len(kept) for part in parts):
                raise ValueError(f"cv names a row beyond the {len(kept)} labeled ones.")
            train, held = (place[part][kept[part]] for part in parts)
            if len(np.unique(data.y[train])) < len(data.task.classes):
                raise ValueError("A training set of cv lacks a class. Use stratified folds.")
            if len(train) == 0:
                raise ValueError("A training set of cv has no rows.")
            splits += [Split(train, held)] * bool(len(held))
        if not splits:
            raise ValueError("cv holds no row out. A generator of splits serves one fit only.")
        return splits

    def _scaled(
        self, data: Data, X: Rows, X_unlabeled: Rows | None, rng: Random
    ) -> tuple[Data, Scales | None, Callable[[Split], Data] | None]:
        """The rows as the base estimators see them, their scales, and `fit_stack`'s `screened`."""
        if self.estimators is not None:
            return data, None, None
        seen = take(data.X, subsample(len(data), MOST_SCALING_ROWS, rng))
        if (pool := self._pool_sample(X_unlabeled, X, rng)) is not None:
            seen = stack(seen, pool)

        def screened(split: Split) -> Data:
            return data.with_features(self._scales(data[split.train], seen, rng).apply(data.X))

        scales, is_wide = self._scales(data, seen, rng), data.X.shape[1] > self.max_features
        return data.with_features(scales.apply(data.X)), scales, screened if is_wide else None

    def _pool_sample(self, X_unlabeled: Rows | None, X: Rows, rng: Random) -> Rows | None:
        pool = conform([] if X_unlabeled is None else X_unlabeled, as_rows(X), "X_unlabeled")
        if pool.shape[0] == 0:
            return None
        some = take(pool, subsample(pool.shape[0], MOST_SCALING_ROWS, rng))
        return prediction_rows(self, some, **_MISSING_TOO) if self.estimators is None else some

    def _scales(self, training: Data, seen: Rows, rng: Random) -> Scales:
        columns: Integers = np.arange(seen.shape[1])
        if len(columns) > self.max_features:
            sample = training_subsample(training, MOST_SCALING_ROWS, rng)
            columns = strongest_columns(sample, self.max_features)
        return Scales.fit(seen, columns, MOST_COMPONENTS)

    def _given_estimators(self) -> dict[str, Any]:
        return {name: each for name, each in self._named().items() if each != "drop"}

    def _as_given(self, X: Rows, reset: bool) -> Rows:
        return validate_data(self, as_rows(X), reset=reset, skip_check_array=True)

    def _prediction_rows(self, X: Rows) -> Rows:
        check_is_fitted(self)
        if self._stacked.scales is None:
            return self._as_given(X, reset=False)
        return prediction_rows(self, X, **_MISSING_TOO)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        given = [
            get_tags(e).input_tags for e in self._named().values() if hasattr(e, "__sklearn_tags__")
        ]
        tags.input_tags.sparse = all(each.sparse for each in given)
        tags.input_tags.allow_nan = all(each.allow_nan for each in given)
        return tags
