"""Robust bias-aware classification (Liu and Ziebart, 2014)."""

from typing import ClassVar

import numpy as np
from scipy.special import log_softmax

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.parameters import Requirement, number
from dcast.core.versions import logistic_regression
from dcast.core.weights import ClassWeight, row_weights
from dcast.methods.adaptation.linear import BaseLinear


@isolated_methods
class RBAClassifier(BaseLinear):
    """A logistic model that grows unsure where the source has few rows.

    P(y | x) ∝ exp(r(x) θ_y·x), where r = p_S / p_T is the odds that a logistic regression
    gives for x being a source row. θ minimises the source's log loss / r, plus L2.

    Parameters
    ----------
    C : float, default=5.0
        The inverse strength of the penalty.
    clip : float, default=10
        r is kept between 1 / clip and clip.
    max_iter : int, default=1000
    class_weight : "balanced", dict or None, default="balanced"

    Attributes
    ----------
    coef_ : ndarray of shape (n_classes, n_features)
    intercept_ : ndarray of shape (n_classes,)
    ratio_coef_, ratio_intercept_ : ndarray of shape (n_features,), and float
        log r, before clipping, is linear in x.
    classes_ : ndarray

    See Also
    --------
    FLDAClassifier : Another logistic model that adapts to the target.
    LibTLDAClassifier : The same method as libTLDA has it.

    Examples
    --------
    >>> model = RBAClassifier().fit([[0], [1], [2], [3]], [0, 0, 1, 1], X_unlabeled=[[3], [9]])
    >>> model.predict([[0], [9]]), model.density_ratio([[9]]).round(1)
    (array([0, 1]), array([0.1]))
    """

    _requirements: ClassVar[dict[str, Requirement]] = BaseLinear._requirements | {"clip": number(1)}

    def __init__(
        self,
        *,
        C: float = 5.0,
        clip: float = 10,
        max_iter: int = 1000,
        class_weight: ClassWeight = "balanced",
    ) -> None:
        self.C = C
        self.clip = clip
        self.max_iter = max_iter
        self.class_weight = class_weight

    def _fit(
        self, source: Floats, codes: Integers, target: Floats, sample_weight: Floats | None
    ) -> None:
        is_source = np.repeat([True, False], [len(source), len(target)])
        # Each domain weighs as much as the smaller, so a large target cannot swamp the penalty.
        least = min(len(source), len(target))
        shares = {True: least / len(source), False: least / len(target)}
        discriminator = logistic_regression(class_weight=shares, max_iter=1000)
        discriminator.fit(np.vstack([source, target]), is_source)
        self.ratio_coef_ = discriminator.coef_[0]
        self.ratio_intercept_ = discriminator.intercept_[0]
        ratio = self._ratio(source)[:, None]
        weights = row_weights(self.classes_, codes, self.class_weight, sample_weight)[:, None]
        truth = np.eye(len(self.classes_))[codes]

        def loss(coef: Floats, scores: Floats) -> tuple[float, Floats, Floats]:
            log_p = log_softmax(ratio * scores, axis=1)
            value = -np.sum(weights / ratio * truth * log_p)
            return value, np.zeros_like(coef), weights * (np.exp(log_p) - truth)

        self._minimise(source, loss)

    def density_ratio(self, X: Rows) -> Floats:
        """r for each row: how much likelier it is under the source than under the target.

        Returns
        -------
        ndarray of shape (n_rows,)
        """
        return self._ratio(self._numbers(X))

    def _ratio(self, X: Floats) -> Floats:
        reach = np.log(self.clip)
        log_ratio = X @ self.ratio_coef_ + self.ratio_intercept_
        return np.asarray(np.exp(np.clip(log_ratio, -reach, reach)))

    def _logits(self, X: Floats) -> Floats:
        return self._ratio(X)[:, None] * super()._logits(X)
