"""The ensemble as a scikit-learn classifier."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import check_random_state

from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated_methods
from dcast.core.classes import MostProbableMixin, reweighted
from dcast.core.data import Data
from dcast.core.parameters import (
    CLASS_WEIGHT,
    NONE,
    Progress,
    Requirement,
    Seed,
    check_parameters,
)
from dcast.core.weights import (
    ClassWeight,
    encode_classes,
    row_weights,
)
from dcast.models.ensemble.base import BaseEnsemble
from dcast.models.ensemble.base_estimators import DEFAULT_BASES, Base
from dcast.models.ensemble.named import named
from dcast.models.ensemble.stacked import Stacked, fit_stack
from dcast.models.ensemble.stacking import Stack


@isolated_methods
class EnsembleClassifier(MostProbableMixin, ClassifierMixin, BaseEnsemble):
    """A calibrated stack of two logistic regressions, two kernel models, extra trees and boosting.

    Each base estimator is cross-validated, and predicts with the mean of its folds' fits. Their
    log probabilities are added with the weights of least out-of-fold log loss. Trees find
    interactions, and linear models carry a trend on where no row is labeled.

    Parameters
    ----------
    estimators : list of (str, classifier), default=None
        The base estimators, as for scikit-learn's `StackingClassifier`: they get X as it is given
        and the classes as numbers from 0, "drop" leaves one out, and `set_params` reaches them by
        name. Each needs `predict_proba`. None is the six above, which need no scaled features.
    cv : int, splitter, list of (train, test), or None, default=None
        A number gives stratified folds that keep a group, and the copies of a row, together. None
        is 5 of those, or above 6,000 rows one validation set. Where a row is in no training set,
        the base estimators with a tenth of the weight or more are fitted again on all rows.
    class_weight : "balanced", dict or None, default=None
        Multiplies each class's probability, which is then calibrated for a population weighted so.
    max_features : int, default=2000
        Of a wider table, the default estimators use this many columns: half that tell most of the
        class, and half that vary in the most rows. Each fold chooses them anew, so that
        `cv_proba_` is not too good, and the base estimators are then fitted again on all rows.
    random_state : int, RandomState or None, default=None
        Also seeds the `estimators` that have no seed of their own.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    stacking_weights_ : dict
        Each base estimator's share of the weight. One with under 2% is left out, unless it is
        the best of those that see every row. `says_` is another name for it.
    cv_proba_ : ndarray of shape (n_rows, n_classes)
        The out-of-fold probabilities of the training rows. NaN for a row that was never held out:
        those of a class with one row or one group, and most of over 6,000.

    See Also
    --------
    AutoClassifier : Corrects it for the way in which the labeled rows were selected.

    References
    ----------
    - Stacking: Wolpert (1992), "Stacked generalization", Neural Networks 5(2).
    - The weighted sum of log probabilities: Heskes (1998), "Selecting weighting factors in
      logarithmic opinion pools", NIPS 10.
    - Calibration by the weights' sum: Guo et al. (2017), "On calibration of modern neural
      networks", ICML.
    - Random Fourier features: Rahimi and Recht (2007), "Random features for large-scale kernel
      machines", NIPS 20.
    - Extra trees: Geurts et al. (2006), "Extremely randomized trees", Machine Learning 63(1).
    - Boosting: Ke et al. (2017), "LightGBM", NIPS 30.

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> X, y = make_moons(200, noise=0.1, random_state=0)
    >>> EnsembleClassifier(random_state=0).fit(X, y).predict([[0, 1], [1, -0.5]]).tolist()
    [0, 1]
    """

    _requirements: ClassVar[dict[str, Requirement]] = BaseEnsemble._requirements | {
        "estimators": named("classifier") | NONE,
        "class_weight": CLASS_WEIGHT,
    }

    def __init__(
        self,
        estimators: list[tuple[str, Any]] | None = None,
        *,
        cv: Any = None,
        class_weight: ClassWeight = None,
        max_features: int = 2000,
        random_state: Seed = None,
    ) -> None:
        self.estimators = estimators
        self.cv = cv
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
        groups: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Cross-validate the base estimators, and stack them.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Numbers, of which NaN counts as the column's mean; or what `estimators` take.
        y : array-like of shape (n_rows,)
        sample_weight : array-like of shape (n_rows,), optional
        X_unlabeled : like X, optional
            More rows, used only to learn the features' scales.
        groups : array-like of shape (n_rows,), optional
            The subject of each row. The rows of a subject stay in one fold.
        progress : callable, optional
            Is called as `progress(done, most)`, with the number of fits.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If X holds text, y has fewer than two classes, or a training set of `cv` lacks one.
        """
        check_parameters(self)
        rng = check_random_state(self.random_state)
        rows, labels = self._training_rows(X, y)
        classes, codes = encode_classes(labels)
        every = Data.of_classes(rows, codes, classes)
        data, kept, splits = self._weighed_and_split(every, sample_weight, groups, rng)
        self.classes_ = data.task.classes
        data, scales, screened = self._scaled(data, X, X_unlabeled, rng)
        bases = {name: Base.of(each) for name, each in self._given_estimators().items()}
        fits, found, out_of_fold = fit_stack(
            bases or DEFAULT_BASES, Stack.fit, data, splits, rng, progress, screened
        )

        weighted = row_weights(self.classes_, data.y, self.class_weight, data.weights)
        class_weights = np.bincount(data.y, weighted) / np.bincount(data.y, data.weights)
        self._stacked = Stacked(scales, fits, found, class_weights)
        shares = found.weights / found.weights.sum()
        self.stacking_weights_ = dict(zip(fits, shares.tolist(), strict=True))
        self.cv_proba_ = np.full((len(labels), len(self.classes_)), np.nan)
        self.cv_proba_[kept] = reweighted(out_of_fold, class_weights)
        return self

    @property
    def says_(self) -> dict[str, float]:
        """Another name for `stacking_weights_`."""
        return self.stacking_weights_

    @property
    def panel_(self) -> Any:
        """The fitted stack, which has `predict_proba` and checks no input."""
        return self._stacked

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        rows = self._prediction_rows(X)
        return np.asarray(self._stacked.predict_proba(rows))

    def to_plain(self) -> dict[str, Any]:
        """What a model file keeps."""
        return dict(self._stacked.to_plain())

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Any:
        """Something with the `predict_proba` of the classifier that gave `data`."""
        return Stacked.from_plain(data)
