"""Gradient boosting by LightGBM, set so that a few hundred rows are enough."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state

from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated_methods
from dcast.core.classes import MostProbableMixin
from dcast.core.parameters import (
    CLASS_WEIGHT,
    NONE,
    POSITIVE,
    SEED,
    Requirement,
    Seed,
    check_parameters,
    number,
    whole,
)
from dcast.core.weights import ClassWeight, encode_classes, row_weights
from dcast.models.validation import prediction_rows, training_rows


@isolated_methods
class BoostingClassifier(MostProbableMixin, ClassifierMixin, BaseEstimator):
    """Gradient-boosted trees whose size follows the number of rows.

    LightGBM's own defaults ask for 20 rows in a leaf, so they cannot split 30 rows or find a class
    of 5, and they grow certain of a few hundred.

    Parameters
    ----------
    n_estimators : int, default=100
        Rounds of boosting.
    learning_rate : float, default=0.06
    num_leaves : int or None, default=None
        None is half the square root of the number of rows, from 4 to 63.
    min_child_samples : int or None, default=None
        The least number of rows in a leaf. None is a fortieth of the rows, from 2 to 20.
    reg_lambda : float, default=1.0
        The L2 penalty on leaf values.
    class_weight : "balanced", dict or None, default=None
    n_jobs : int, default=1
        LightGBM's threads; -1 takes every core.
    random_state : int, RandomState or None, default=None
        Decides which half of the features each split may choose from.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    booster_ : lightgbm.Booster

    See Also
    --------
    EnsembleClassifier : Has boosting as one of its six base estimators.

    Examples
    --------
    >>> X, y = [[0], [1], [2], [3], [7], [8], [9], [10]], list("aaaabbbb")
    >>> BoostingClassifier(random_state=0).fit(X, y).predict([[1], [9]]).tolist()
    ['a', 'b']
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "n_estimators": whole(1),
        "learning_rate": POSITIVE,
        "num_leaves": whole(2) | NONE,
        "min_child_samples": whole(1) | NONE,
        "reg_lambda": number(0),
        "class_weight": CLASS_WEIGHT,
        "n_jobs": whole(-1),
        "random_state": SEED,
    }

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        learning_rate: float = 0.06,
        num_leaves: int | None = None,
        min_child_samples: int | None = None,
        reg_lambda: float = 1.0,
        class_weight: ClassWeight = None,
        n_jobs: int = 1,
        random_state: Seed = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.learning_rate = learning_rate
        self.num_leaves = num_leaves
        self.min_child_samples = min_child_samples
        self.reg_lambda = reg_lambda
        self.class_weight = class_weight
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Boost new trees on the rows of X.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If X holds text, or y fewer than two classes.
        """
        import lightgbm

        check_parameters(self)
        X, labels = training_rows(self, X, y, ensure_all_finite="allow-nan")
        self.classes_, codes = encode_classes(labels)
        weights = row_weights(self.classes_, codes, self.class_weight, sample_weight)
        seed = check_random_state(self.random_state).randint(2**31)
        chosen = {
            "learning_rate": self.learning_rate,
            "num_leaves": self.num_leaves,
            "min_data_in_leaf": self.min_child_samples,
            "lambda_l2": self.reg_lambda,
            "num_threads": self.n_jobs,
        }
        settings = boosting_settings(len(codes), len(self.classes_), seed)
        settings |= {name: value for name, value in chosen.items() if value is not None}
        rows = lightgbm.Dataset(for_lightgbm(X), codes, weight=weights)
        self.booster_ = lightgbm.train(settings, rows, self.n_estimators)
        return self

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        X = prediction_rows(self, X, ensure_all_finite="allow-nan")
        return boosted_probabilities(self.booster_, X, self.n_jobs)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = True
        return tags


def boosting_settings(n_rows: int, n_outputs: int, seed: int) -> dict[str, Any]:
    """LightGBM's parameters for so many rows, all but the learning rate. A quantity is 1 output."""
    return {
        "objective": {1: "regression", 2: "binary"}.get(n_outputs, "multiclass"),
        "num_class": 1 if n_outputs == 2 else n_outputs,
        "num_leaves": int(np.clip(n_rows**0.5 / 2, 4, 63)),
        "min_data_in_leaf": int(np.clip(n_rows / 40, 2, 20)),
        "min_data_in_bin": 1,
        "max_bin": 63 if n_rows < 5000 else 255,
        "lambda_l2": 1.0,
        "feature_fraction_bynode": 0.5,
        "feature_pre_filter": False,
        "seed": seed,
        "num_threads": 1,
        # Left to itself, LightGBM picks a layout by timing both, which is not repeatable.
        "force_col_wise": True,
        "deterministic": True,
        "metric": "None",
        "verbosity": -1,
    }


def boosted_values(booster: Any, X: Rows, n_jobs: int) -> Floats:
    return np.asarray(booster.predict(for_lightgbm(X), num_threads=n_jobs))


def boosted_probabilities(booster: Any, X: Rows, n_jobs: int) -> Floats:
    found = boosted_values(booster, X, n_jobs)
    return np.column_stack([1 - found, found]) if found.ndim == 1 else found


def for_lightgbm(X: Rows) -> Rows:
    """It takes SciPy's older sparse class without a warning, but not the newer."""
    return sparse.csr_matrix(X) if sparse.issparse(X) else np.ascontiguousarray(X)
