"""Target contrastive pessimistic risk (Kouw and Loog, 2021)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import softmax

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.classes import MostProbableMixin
from dcast.core.parameters import CLASS_WEIGHT, POSITIVE, Requirement, whole
from dcast.core.weights import ClassWeight, row_weights
from dcast.methods.adaptation.interface import NumericAdaptation

TOLERANCE = 1e-4


@isolated_methods
class TCPRClassifier(MostProbableMixin, NumericAdaptation):
    """Linear discriminant analysis that fits the target no worse than the source's model does.

    It solves min over θ, max over soft target labels q, of risk(θ, q) − risk(θ_S, q). The risk
    is the mean of −log p(z, y | θ), plus `regularization` · trace(Σ⁻¹) / 2. For a given q the
    best θ has a closed form, and q rises by projected gradient. The θ kept is the one whose
    worst case is lowest, so the promise holds for every labeling, converged or not.

    Parameters
    ----------
    regularization : float, default=1.0
        Added to the diagonal of the covariance.
    max_iter : int, default=1000
    class_weight : "balanced", dict or None, default="balanced"
        For the source's model.

    Attributes
    ----------
    priors_, means_, covariance_ : ndarray
    contrast_ : float
        The most that the target risk can exceed the source model's: never above zero.
    classes_ : ndarray

    See Also
    --------
    RBAClassifier : A logistic model that also guards against the worst case.
    LibTLDAClassifier : The same method as libTLDA has it.

    Examples
    --------
    >>> model = TCPRClassifier().fit([[0], [1], [5], [6]], [0, 0, 1, 1], X_unlabeled=[[-3], [9]])
    >>> model.predict([[-3], [9]]), model.contrast_ < 0
    (array([0, 1]), True)
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "regularization": POSITIVE,
        "max_iter": whole(1),
        "class_weight": CLASS_WEIGHT,
    }

    def __init__(
        self,
        *,
        regularization: float = 1.0,
        max_iter: int = 1000,
        class_weight: ClassWeight = "balanced",
    ) -> None:
        self.regularization = regularization
        self.max_iter = max_iter
        self.class_weight = class_weight

    def _fit(
        self, source: Floats, codes: Integers, target: Floats, sample_weight: Floats | None
    ) -> None:
        centre = target.mean(axis=0)
        source, target = source - centre, target - centre
        ridge = self.regularization * np.eye(source.shape[1])
        weights = row_weights(self.classes_, codes, self.class_weight, sample_weight)
        labels = np.eye(len(self.classes_))[:, codes] * weights / weights.mean()
        best = _Gaussians.fit(source, labels, (source.T * weights) @ source / weights.sum() + ridge)
        moment = target.T @ target / len(target) + ridge
        baseline = best.losses(target, moment)

        def respond(q: Floats) -> tuple[_Gaussians, Floats, float]:
            model = _Gaussians.fit(target, q, moment)
            contrasts = model.losses(target, moment) - baseline
            return model, contrasts, float(np.sum(q * contrasts) / len(target))

        q, step, self.contrast_ = softmax(-baseline, axis=0), 1.0, 0.0
        model, contrasts, value = respond(q)
        self.n_iter_ = 0
        while self.n_iter_ < self.max_iter:
            self.n_iter_ += 1
            if (worst := float(contrasts.max(axis=0).mean())) < self.contrast_:
                best, self.contrast_ = model, worst
            # The saddle point lies between `value` and `contrast_`.
            if self.contrast_ - value < TOLERANCE:
                break
            proposal = _onto_simplex(q + step * contrasts)
            if (response := respond(proposal))[2] > value:
                q, (model, contrasts, value), step = proposal, response, step * 1.2
            else:
                step /= 2
        self.priors_, self.means_ = best.priors, best.means + centre
        self.covariance_ = best.covariance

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
        X = self._numbers(X)
        centre = self.priors_ @ self.means_
        model = _Gaussians(self.priors_, self.means_ - centre, self.covariance_)
        return np.asarray(softmax(model.scores(X - centre), axis=0).T)


@dataclass(frozen=True)
class _Gaussians:
    """One Gaussian a class, with a shared covariance. Labels and losses have a row a class."""

    priors: Floats
    means: Floats
    covariance: Floats

    @classmethod
    def fit(cls, X: Floats, labels: Floats, moment: Floats) -> "_Gaussians":
        """`moment` is the mean of x xᵀ, with the regularisation on its diagonal."""
        mass = np.maximum(labels.sum(axis=1), 1e-12)
        priors, means = mass / mass.sum(), labels @ X / mass[:, None]
        return cls(priors, means, moment - (means.T * priors) @ means)

    def scores(self, X: Floats) -> Floats:
        directions = np.linalg.solve(self.covariance, self.means.T).T
        offsets = np.log(self.priors) - np.sum(directions * self.means, axis=1) / 2
        return np.asarray(directions @ X.T + offsets[:, None])

    def losses(self, X: Floats, moment: Floats) -> Floats:
        """The part of the loss that is alike for all classes is averaged over the rows."""
        spread = np.trace(np.linalg.solve(self.covariance, moment))
        return np.asarray((np.linalg.slogdet(self.covariance)[1] + spread) / 2 - self.scores(X))


def _onto_simplex(points: Floats) -> Floats:
    """The nearest probability vector to each column."""
    falling = -np.sort(-points, axis=0)
    levels = (falling.cumsum(axis=0) - 1) / np.arange(1, len(points) + 1)[:, None]
    return np.asarray(np.maximum(points - levels.max(axis=0), 0))
