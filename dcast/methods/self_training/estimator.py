"""The scikit-learn face of the self-training loop."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_consistent_length, check_random_state

from dcast.core.arrays import Integers, Rows, conform
from dcast.core.caller import isolated_methods
from dcast.core.data import Data
from dcast.core.labels import (
    PartlyLabeledMixin,
    as_labels,
    for_all_rows,
    plain,
    with_unlabeled_marks,
)
from dcast.core.parameters import (
    CLASSIFIER,
    FLAG,
    NONE,
    SEED,
    Requirement,
    Seed,
    check_parameters,
    number,
    one_of,
    whole,
)
from dcast.core.pipelines import seeded_clone
from dcast.methods.self_training.candidates import Predictions
from dcast.methods.self_training.loop import Iteration, self_train
from dcast.methods.self_training.pools import Pools
from dcast.methods.self_training.stopping import EarlyStopping, validation_rows
from dcast.methods.wrapping import WrappingClassifier
from dcast.models.forest import ForestClassifier
from dcast.models.logistic import LogisticClassifier
from dcast.models.network import NetworkClassifier
from dcast.models.validation import checked_once

ROWS_PER_CLASS = 3
_OWN_MODELS = ForestClassifier, LogisticClassifier, NetworkClassifier


@isolated_methods
class BaseSelfTraining(PartlyLabeledMixin, WrappingClassifier, ABC):
    """Everything but the choice of the rows to pseudo-label, which is `_pick`."""

    _requirements: ClassVar[dict[str, Requirement]] = {
        "estimator": CLASSIFIER | NONE,
        "per_iteration": whole(1) | NONE,
        "max_iter": whole(0) | NONE,
        "early_stopping": FLAG,
        "scoring": one_of("log_loss", "accuracy"),
        "patience": whole(1),
        "validation_fraction": number(0, 1, exclusive=True),
        "hold_out": FLAG,
        "random_state": SEED,
    }

    per_iteration: int | None
    max_iter: int | None
    early_stopping: bool
    scoring: str
    patience: int
    validation_fraction: float
    hold_out: bool
    random_state: Seed

    @abstractmethod
    def _pick(self, model: Any, pools: Pools, predictions: Predictions) -> Integers: ...

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
        X_val: Rows | None = None,
        y_val: ArrayLike | None = None,
        callback: Callable[[Iteration], object] | None = None,
    ) -> Self:
        """Self-train on the labeled and the unlabeled rows.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Or a list of texts, if `estimator` is a pipeline that takes one.
        y : array-like of shape (n_rows,)
            NaN and None mark unlabeled rows. With neither, and no `X_unlabeled`, -1 does.
        sample_weight : array-like of shape (n_rows,), optional
            Goes to `estimator`, or to the last step of a pipeline, and weighs the validation score.
            A pseudo-labeled row keeps its weight, which is 1 in `X_unlabeled`. A row of weight 0
            is left out.
        X_unlabeled : like X, optional
            More unlabeled rows.
        X_val, y_val : like X and y, optional
            Rows to score early stopping on, in place of a sample of the labeled rows.
        callback : function, optional
            Called with each entry of `history_` as it is made.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If fewer than two classes are labeled, the tables' columns differ, or `estimator`
            gives no probabilities, has a class that y lacks, or cannot take the weights.
        """
        check_parameters(self)
        if (X_val is None) != (y_val is None):
            raise ValueError("X_val and y_val go together; only one was given.")
        data, kept = self._gather(X, y, X_unlabeled, sample_weight)
        pools = Pools(data)
        stopping = self._stopping(pools, X_val, y_val) if self.early_stopping else None
        estimator = seeded_clone(self._base(), self.random_state)
        # Any other model, or a callback, may make rows of its own.
        sees_only_these = type(estimator) in _OWN_MODELS and callback is None
        tables = [pools.X, stopping.rows.X] if stopping else [pools.X]
        with checked_once(*tables) if sees_only_these else nullcontext():
            outcome = self_train(estimator, pools, self._pick, stopping, self.max_iter, callback)

        self.estimator_ = outcome.model
        self.classes_ = pools.classes
        self.transduction_ = with_unlabeled_marks(pools.classes, for_all_rows(pools.codes, kept))
        self.labeled_iter_ = for_all_rows(pools.labeled_iter, kept)
        self.n_iter_ = outcome.n_iter
        self.best_iter_ = outcome.best_iter
        self.termination_condition_ = outcome.termination_condition
        self.history_ = outcome.history
        return self

    def _stopping(self, pools: Pools, X_val: Rows, y_val: ArrayLike | None) -> EarlyStopping:
        if X_val is None:
            hold_out = self.hold_out and pools.n_unlabeled > 0
            rng = check_random_state(self.random_state)
            rows = validation_rows(pools.data, self.validation_fraction, hold_out, rng)
            if hold_out:
                pools.hold_out(rows)
            scored = pools.data[rows]
        else:
            X_val, labels = conform(X_val, pools.X, "X_val"), plain(as_labels(y_val))
            check_consistent_length(X_val, labels)
            if unknown := set(labels.tolist()) - set(pools.classes.tolist()):
                raise ValueError(f"y_val holds classes that y does not: {sorted(unknown)}.")
            scored = Data.of_classes(X_val, np.searchsorted(pools.classes, labels), pools.classes)
        return EarlyStopping(scored, self.scoring, self.patience)

    def _rows_per_iteration(self, pools: Pools) -> int:
        return self.per_iteration or ROWS_PER_CLASS * len(pools.classes)
