"""Feature-level domain adaptation (Kouw, van der Maaten, Krijthe and Loog, 2016)."""

import numpy as np
from scipy.special import log_softmax

from dcast.core.arrays import Floats, Integers
from dcast.core.weights import ClassWeight, row_weights
from dcast.methods.adaptation.linear import BaseLinear

# A rate of 1 would mean infinite variance.
MAX_DROPOUT = 0.999


class FLDAClassifier(BaseLinear):
    """Logistic regression that leans less on features that are rarer in the target.

    The target is modelled as the source under dropout, at the rate ρ = max(0, 1 − η_T / η_S)
    for each feature, η being its share of positive values. The loss is the logistic loss plus
    its second-order term under the variance x² ρ / (1 − ρ).

    Parameters
    ----------
    C : float, default=5.0
        The inverse strength of the L2 penalty.
    max_iter : int, default=1000
    class_weight : "balanced", dict or None, default="balanced"

    Attributes
    ----------
    dropout_ : ndarray of shape (n_features,)
    coef_ : ndarray of shape (n_classes, n_features)
    intercept_ : ndarray of shape (n_classes,)
    classes_ : ndarray

    See Also
    --------
    RBAClassifier : Another logistic model that adapts to the target.
    LibTLDAClassifier : The same method as libTLDA has it.

    Examples
    --------
    >>> model = FLDAClassifier().fit([[1, 1], [2, 2]], [0, 1], X_unlabeled=[[1, 0], [2, 2]])
    >>> model.dropout_
    array([0. , 0.5])
    """

    def __init__(
        self, *, C: float = 5.0, max_iter: int = 1000, class_weight: ClassWeight = "balanced"
    ) -> None:
        self.C = C
        self.max_iter = max_iter
        self.class_weight = class_weight

    def _fit(
        self, source: Floats, codes: Integers, target: Floats, sample_weight: Floats | None
    ) -> None:
        in_source, in_target = (source > 0).mean(axis=0), (target > 0).mean(axis=0)
        kept = np.divide(in_target, in_source, out=np.ones_like(in_source), where=in_source > 0)
        self.dropout_ = np.clip(1 - kept, 0, MAX_DROPOUT)
        weights = row_weights(self.classes_, codes, self.class_weight, sample_weight)[:, None]
        variance = weights * source**2 * self.dropout_ / (1 - self.dropout_)
        truth = np.eye(len(self.classes_))[codes]

        def loss(coef: Floats, scores: Floats) -> tuple[float, Floats, Floats]:
            log_p = log_softmax(scores, axis=1)
            p = np.exp(log_p)
            # The loss's curvature along a feature is the variance of its coefficient under p.
            mean = p @ coef
            curvature = p @ coef**2 - mean**2
            value = np.sum(variance * curvature) / 2 - np.sum(weights * truth * log_p)
            by_coef = (p.T @ variance) * coef - p.T @ (variance * mean)
            by_p = variance @ (coef**2).T / 2 - (variance * mean) @ coef.T
            by_scores = p * (by_p - np.sum(p * by_p, axis=1, keepdims=True))
            return value, by_coef, by_scores + weights * (p - truth)

        self._minimise(source, loss)
