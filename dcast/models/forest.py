"""The paper's random forest, trained by LightGBM."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state

from dcast._parameters import (
    CLASS_WEIGHT,
    SEED,
    Requirement,
    Seed,
    check_parameters,
    number,
    whole,
)
from dcast._tables import Floats, Table
from dcast.models.forest_regions import Regions
from dcast.models.validation import prediction_rows, training_rows
from dcast.models.weights import ClassWeight, encode_classes, row_weights


class ForestClassifier(ClassifierMixin, BaseEstimator):
    """LightGBM in random-forest mode, with the paper's settings.

    It predicts what `LGBMClassifier(boosting_type="rf", subsample_freq=1, ...)` predicts, with
    less overhead and for any column names. At 20 rows a leaf, 60 rows give trees of two
    leaves, and under 45 rows give no split at all. A tree with no split gives even odds.

    Parameters
    ----------
    n_estimators : int, default=100
    num_leaves : int, default=31
    subsample : float, default=0.9
        The share of rows that each tree is grown on.
    reg_lambda : float, default=5.0
        The L2 penalty on leaf values.
    min_child_weight : float, default=0.01
        The least sum of hessians in a leaf.
    min_child_samples : int, default=20
        The least number of rows in a leaf.
    class_weight : "balanced", dict or None, default="balanced"
    n_jobs : int, default=1
        LightGBM's threads; -1 takes every core. One is fastest on small pools.
    random_state : int, RandomState or None, default=None

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    booster_ : lightgbm.Booster

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> X, y = make_blobs(200, centers=[[-3, 0], [3, 0]], random_state=0)
    >>> ForestClassifier(random_state=0).fit(X, y).predict([[-3, 0], [3, 0]])
    array([0, 1])
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "n_estimators": whole(1),
        "num_leaves": whole(2),
        "subsample": number(0, 1, exclusive=True),
        "reg_lambda": number(0),
        "min_child_weight": number(0),
        "min_child_samples": whole(1),
        "class_weight": CLASS_WEIGHT,
        "n_jobs": whole(-1),
        "random_state": SEED,
    }

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        num_leaves: int = 31,
        subsample: float = 0.9,
        reg_lambda: float = 5.0,
        min_child_weight: float = 0.01,
        min_child_samples: int = 20,
        class_weight: ClassWeight = "balanced",
        n_jobs: int = 1,
        random_state: Seed = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.num_leaves = num_leaves
        self.subsample = subsample
        self.reg_lambda = reg_lambda
        self.min_child_weight = min_child_weight
        self.min_child_samples = min_child_samples
        self.class_weight = class_weight
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Table, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Grow a new forest on the rows of X."""
        import lightgbm

        check_parameters(self)
        X, labels = training_rows(self, X, y, ensure_all_finite="allow-nan")
        self.classes_, codes = encode_classes(labels)
        weights = row_weights(self.classes_, codes, self.class_weight, sample_weight)
        settings = self._settings()
        data = lightgbm.Dataset(_for_lightgbm(X), codes, weight=weights, params=settings)
        self.booster_: lightgbm.Booster = lightgbm.Booster(settings, data)
        for _ in range(self.n_estimators):
            self.booster_.update()
        self.booster_.free_dataset()
        self._regions = Regions(self.booster_)
        return self

    def _settings(self) -> dict[str, Any]:
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        binary = len(self.classes_) == 2
        return {
            "boosting": "rf",
            "objective": "binary" if binary else "multiclass",
            "num_class": 1 if binary else len(self.classes_),
            "num_leaves": self.num_leaves,
            "bagging_fraction": self.subsample,
            "bagging_freq": 1,
            "lambda_l2": self.reg_lambda,
            "min_sum_hessian_in_leaf": self.min_child_weight,
            "min_data_in_leaf": self.min_child_samples,
            "seed": int(seed) % 2**31,
            "num_threads": self.n_jobs,
            # Left to itself, LightGBM picks a layout by timing both, which is not repeatable.
            "force_col_wise": True,
            "deterministic": True,
            "metric": "None",
            "verbosity": -1,
        }

    def predict_proba(self, X: Table) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        probabilities = self._ask(X)
        if probabilities.ndim == 1:
            return np.vstack([1 - probabilities, probabilities]).T
        return probabilities

    def predict(self, X: Table) -> np.ndarray:
        """The most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def embed(self, X: Table) -> sparse.csr_array:
        """One-hot leaves: the dot product of two rows counts the trees that agree on them."""
        leaves = self._ask(X, pred_leaf=True)
        n_rows, n_trees = leaves.shape
        columns = (leaves + self.num_leaves * np.arange(n_trees)).ravel()
        return sparse.csr_array(
            (np.ones(len(columns), np.float32), columns, np.arange(n_rows + 1) * n_trees),
            shape=(n_rows, n_trees * self.num_leaves),
        )

    def _ask(self, X: Table, pred_leaf: bool = False) -> np.ndarray:
        """Have LightGBM score one row of each region, and copy its answer to the others."""
        X = prediction_rows(self, X, ensure_all_finite="allow-nan")
        representatives, region = self._regions.group(X)
        answers = self.booster_.predict(
            _for_lightgbm(X[representatives]), pred_leaf=pred_leaf, num_threads=self.n_jobs
        )
        answers = np.asarray(answers)
        return (answers.reshape(len(answers), -1) if pred_leaf else answers)[region]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = True
        return tags


def _for_lightgbm(X: Table) -> Table:
    return sparse.csr_matrix(X) if sparse.issparse(X) else X
