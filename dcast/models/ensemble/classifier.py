"""The ensemble as a scikit-learn classifier."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state

from dcast.core.arrays import Floats, Rows, as_rows, conform, stack, take
from dcast.core.parameters import CLASS_WEIGHT, SEED, Requirement, Seed, check_parameters, whole
from dcast.core.weights import ClassWeight, checked_weights, encode_classes, row_weights
from dcast.models.ensemble.base_estimators import Examples
from dcast.models.ensemble.scales import Scales
from dcast.models.ensemble.stacked import Panel, Progress, reweighted, train_members
from dcast.models.validation import prediction_rows, training_rows

MOST_SCALING_ROWS = 10_000
MOST_COMPONENTS = 100


class EnsembleClassifier(ClassifierMixin, BaseEstimator):
    """A calibrated vote of two logistic regressions, two kernel models, extra trees and boosting.

    Each is cross-validated, and gets the say that its log loss earns. Trees find interactions,
    and the linear members carry a trend on where no row is labeled. Features need no scaling.

    Parameters
    ----------
    class_weight : "balanced", dict or None, default=None
        Multiplies each class's probability, which is then calibrated for a population weighted so.
    max_features : int, default=2000
        Of a wider table, only the columns that vary in the most rows are used.
    random_state : int, RandomState or None, default=None

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    says_ : dict
        Each member's share of the vote. One with under 2% is left out.
    cv_proba_ : ndarray of shape (n_rows, n_classes)
        The probabilities of the training rows, from members that did not see them. NaN for a row
        that was never held out: a class's only one, and most of over 6,000.

    See Also
    --------
    AutoClassifier : Corrects it for the way in which the labeled rows were selected.

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> X, y = make_moons(200, noise=0.1, random_state=0)
    >>> EnsembleClassifier(random_state=0).fit(X, y).predict([[0, 1], [1, -0.5]]).tolist()
    [0, 1]
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "class_weight": CLASS_WEIGHT,
        "max_features": whole(1),
        "random_state": SEED,
    }

    def __init__(
        self,
        *,
        class_weight: ClassWeight = None,
        max_features: int = 2000,
        random_state: Seed = None,
    ) -> None:
        self.class_weight = class_weight
        self.max_features = max_features
        self.random_state = random_state

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Train the members and weigh them.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Numbers. NaN counts as the column's mean.
        y : array-like of shape (n_rows,)
        sample_weight : array-like of shape (n_rows,), optional
        X_unlabeled : like X, optional
            More rows, used only to learn the features' scales.
        progress : callable, optional
            Is called as `progress(done, most)`, with the number of fits.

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
        given, rng = X, check_random_state(self.random_state)
        X, labels = training_rows(self, X, y, ensure_all_finite="allow-nan")
        weights: Floats = np.ones(len(labels))
        if sample_weight is not None:
            weights = checked_weights(sample_weight, len(labels))
        used = np.flatnonzero(weights > 0)
        X, weights = (
            X if len(used) == len(labels) else X[used],
            weights[used] / weights[used].mean(),
        )
        self.classes_, codes = encode_classes(labels[used])

        seen = _some(X, rng)
        others = conform([] if X_unlabeled is None else X_unlabeled, as_rows(given), "X_unlabeled")
        if others.shape[0]:
            seen = stack(seen, self._checked(_some(others, rng)))
        scales = Scales.fit(seen, self.max_features, MOST_COMPONENTS)
        voters, says, held_out = train_members(
            Examples(scales.apply(X), codes, weights), rng, progress
        )

        weighted = row_weights(self.classes_, codes, self.class_weight, weights)
        class_weights = np.bincount(codes, weighted) / np.bincount(codes, weights)
        self.panel_ = Panel(scales, voters, says, class_weights)
        self.says_ = dict(zip(voters, (says.says / says.says.sum()).tolist(), strict=True))
        self.cv_proba_ = np.full((len(labels), len(self.classes_)), np.nan)
        self.cv_proba_[used] = reweighted(held_out, class_weights)
        return self

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        X = self._checked(X)
        return self.panel_.predict_proba(X)

    def _checked(self, X: Rows) -> Rows:
        return prediction_rows(self, X, ensure_all_finite="allow-nan")

    def predict(self, X: Rows) -> np.ndarray:
        """The most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def to_plain(self) -> dict[str, Any]:
        """What a model file keeps."""
        return self.panel_.to_plain()

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Any:
        """Something with the `predict_proba` of the classifier that gave `data`."""
        return Panel.from_plain(data)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = True
        return tags


def _some(X: Rows, rng: np.random.RandomState) -> Rows:
    if X.shape[0] <= MOST_SCALING_ROWS:
        return X
    return take(X, np.sort(rng.permutation(X.shape[0])[:MOST_SCALING_ROWS]))
