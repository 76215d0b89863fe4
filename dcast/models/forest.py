"""The paper's random forest."""

from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.classes import MostProbableMixin
from dcast.core.parameters import (
    CLASS_WEIGHT,
    SEED,
    Requirement,
    Seed,
    check_parameters,
    number,
    whole,
)
from dcast.core.weights import ClassWeight, encode_classes, row_weights
from dcast.models.forest_engines import grow
from dcast.models.forest_trees import Trees
from dcast.models.validation import prediction_rows, training_rows

if TYPE_CHECKING:
    import lightgbm

# LightGBM sums histograms by row as fast as by column, or faster, on tables as narrow as the
# paper's. For wide ones its documentation advises columns.
MOST_FEATURES_BY_ROW = 100


@isolated_methods
class ForestClassifier(MostProbableMixin, ClassifierMixin, BaseEstimator):
    """LightGBM in random-forest mode, with the paper's settings.

    It predicts what `LGBMClassifier(boosting_type="rf", subsample_freq=1, ...)` predicts, for any
    column names. Where numba is installed, the trees of a small table are grown together, which
    is several times faster. At 20 rows a leaf, 60 rows give trees of two leaves, and under 45
    rows give no split at all. A tree with no split gives even odds.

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
        LightGBM's threads, where it does the work; -1 takes every core.
    random_state : int, RandomState or None, default=None

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    booster_ : lightgbm.Booster

    See Also
    --------
    BoostingClassifier : Trees whose size follows the number of rows.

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

    def fit(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Grow a new forest on the rows of X.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Numbers, with NaN for a missing value.
        y : array-like of shape (n_rows,)
        sample_weight : array-like of shape (n_rows,), optional
            Multiplies the class weights.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If X holds text, or y fewer than two classes.
        """
        check_parameters(self)
        X, labels = training_rows(self, X, y, ensure_all_finite="allow-nan")
        self.classes_, codes = encode_classes(labels)
        weights = row_weights(self.classes_, codes, self.class_weight, sample_weight)
        self._trees = grow(X, codes, weights, self._settings(), self.n_estimators)
        return self

    def _settings(self) -> dict[str, Any]:
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        binary = len(self.classes_) == 2
        by_row = self.n_jobs == 1 and self.n_features_in_ <= MOST_FEATURES_BY_ROW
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
            "force_row_wise" if by_row else "force_col_wise": True,
            "deterministic": True,
            "metric": "None",
            "verbosity": -1,
        }

    @property
    def booster_(self) -> "lightgbm.Booster":
        check_is_fitted(self)
        return self._trees.booster

    @booster_.setter
    def booster_(self, booster: "lightgbm.Booster") -> None:
        self._trees = Trees.from_text(booster.model_to_string())

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)

        Raises
        ------
        ValueError
            If the columns of X are not those of `fit`, in the same order.
        """
        rows, region = self._one_row_a_region(X)
        by_class = self._trees.probabilities(rows, self.n_jobs)
        if len(self.classes_) > 2:
            return by_class
        second = by_class[:, 0][region]
        return np.array([1 - second, second]).T

    def embed(self, X: Rows) -> sparse.csr_array:
        """One-hot leaves: the dot product of two rows counts the trees that agree on them.

        Returns
        -------
        sparse array of shape (n_rows, n_leaves)
        """
        rows, region = self._one_row_a_region(X)
        leaves = self._trees.leaves(rows, self.n_jobs)[region]
        n_rows, n_trees = leaves.shape
        columns = (leaves + self.num_leaves * np.arange(n_trees)).ravel()
        return sparse.csr_array(
            (np.ones(len(columns), np.float32), columns, np.arange(n_rows + 1) * n_trees),
            shape=(n_rows, n_trees * self.num_leaves),
        )

    def _embedding_products(self, X: Rows) -> Floats:
        """`embed(X) @ embed(X).T`, without the embedding."""
        rows, region = self._one_row_a_region(X)
        return self._trees.agreements(rows, self.n_jobs)[:, region][region]

    def _one_row_a_region(self, X: Rows) -> tuple[Rows, Integers | slice]:
        """The rows to score, and for each row of X which of them answers for it."""
        X = prediction_rows(self, X, ensure_all_finite="allow-nan")
        # The trees of many classes cut the rows too finely for regions to save anything.
        return self._trees.group(X) if len(self.classes_) == 2 else (X, slice(None))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = True
        return tags
