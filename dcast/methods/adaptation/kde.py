"""Importance weighting by two kernel density estimates (Shimodaira, 2000)."""

from typing import Any, ClassVar

import numpy as np
from scipy.special import logsumexp

from dcast.core.arrays import Floats
from dcast.core.parameters import CLASSIFIER, NONE, POSITIVE, Requirement, number
from dcast.methods.adaptation.reweighting import BaseReweighting, squared_distance_blocks


class KDEClassifier(BaseReweighting):
    """Weigh each source row by exp(log p_T − log p_S), clipped, and scaled to a mean of 1.

    Parameters
    ----------
    estimator : classifier that takes `sample_weight`, default=None
        None is `LogisticClassifier()`.
    bandwidth : float or None, default=None
        Of both Gaussian kernels. None is Scott's rule for the number of source rows, times
        the root mean variance of the features over source and target.
    clip : float or None, default=10
        No weight differs from the median weight by more than this factor. In many
        dimensions the unclipped ratio puts all the weight on one row.

    Attributes
    ----------
    weights_ : ndarray
        One for each labeled row that is not left out. `sample_weight` multiplies them.
    estimator_ : classifier
    classes_ : ndarray

    See Also
    --------
    KMMClassifier : Weights that need no estimate of a density.
    LibTLDAClassifier : The same method as libTLDA has it.

    Examples
    --------
    >>> model = KDEClassifier().fit([[0], [1], [2], [3]], [0, 1, 0, 1], X_unlabeled=[[2], [3]])
    >>> model.weights_.argsort()
    array([0, 1, 2, 3])
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "estimator": CLASSIFIER | NONE,
        "bandwidth": POSITIVE | NONE,
        "clip": number(1) | NONE,
    }

    def __init__(
        self, estimator: Any = None, *, bandwidth: float | None = None, clip: float | None = 10
    ) -> None:
        self.estimator = estimator
        self.bandwidth = bandwidth
        self.clip = clip

    def _weigh(self, source: Floats, target: Floats) -> Floats:
        spread = np.sqrt(np.vstack([source, target]).var(axis=0).mean()) or 1
        bandwidth = self.bandwidth or spread * len(source) ** (-1 / (source.shape[1] + 4))
        log_ratio = _log_density(source, target, bandwidth) - _log_density(
            source, source, bandwidth
        )
        if self.clip is not None:
            reach = np.log(self.clip)
            log_ratio = np.clip(log_ratio - np.median(log_ratio), -reach, reach)
        weights = np.exp(log_ratio - log_ratio.max())
        return np.asarray(weights / weights.mean())


def _log_density(at: Floats, sample: Floats, bandwidth: float) -> Floats:
    """Up to a constant, which scaling the weights removes."""
    blocks = squared_distance_blocks(at, sample)
    return np.concatenate([logsumexp(block / (-2 * bandwidth**2), axis=1) for block in blocks])
