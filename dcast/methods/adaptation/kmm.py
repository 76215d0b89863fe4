"""Kernel mean matching (Huang, Gretton, Borgwardt, Schölkopf and Smola, 2006)."""

from typing import Any, ClassVar

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import Bounds, minimize, nnls
from scipy.spatial.distance import pdist
from sklearn.utils.validation import check_memory

from dcast.core.arrays import Floats
from dcast.core.parameters import CLASSIFIER, MEMORY, NONE, POSITIVE, Requirement, number
from dcast.methods.adaptation.reweighting import BaseReweighting, squared_distance_blocks

# The kernel matrix takes 3.2 GB at this many source rows.
MAX_SOURCE_ROWS = 20_000
_ROWS_FOR_WIDTH = 1000
_ROWS_FOR_EXACT = 1000
_RIDGE = 1e-8  # Duplicate rows make the kernel singular; with this they share their weight.
_MAX_STEPS = 500
_PENALTY = 1e4


class KMMClassifier(BaseReweighting):
    """Weigh the source rows so that their mean in an RBF kernel's space is the target's.

    The weights minimise ½βᵀKβ − κᵀβ, where κ_i = (n_S / n_T) Σ_j k(x_i, z_j), subject to
    0 ≤ β ≤ `max_weight` and |mean β − 1| ≤ 1 − 1/√n_S. The solution is exact up to 1000
    labeled rows when those upper bounds do not bind, and otherwise 500 steps of L-BFGS-B.

    Parameters
    ----------
    estimator : classifier that takes `sample_weight`, default=None
        None is `LogisticClassifier()`.
    gamma : float or None, default=None
        k(x, z) = exp(−gamma ‖x − z‖²). None is 1 / (2 median²), of the distances between
        source and target rows taken together.
    max_weight : float, default=1000
    memory : str, joblib.Memory or None, default=None
        Caches the weights, as in scikit-learn's `Pipeline`. They do not depend on `estimator`,
        so a search over its parameters needs them once a fold.

    Attributes
    ----------
    weights_ : ndarray
        One for each labeled row that is not left out. `sample_weight` multiplies them.
    estimator_ : classifier
    classes_ : ndarray

    See Also
    --------
    KDEClassifier : Weights from two density estimates.
    LibTLDAClassifier : The same method as libTLDA has it.

    Examples
    --------
    >>> model = KMMClassifier().fit([[0], [1], [2], [3]], [0, 1, 0, 1], X_unlabeled=[[2], [3]])
    >>> model.weights_.round(1)
    array([0., 0., 2., 2.])
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "estimator": CLASSIFIER | NONE,
        "gamma": POSITIVE | NONE,
        "max_weight": number(1),
        "memory": MEMORY | NONE,
    }

    def __init__(
        self,
        estimator: Any = None,
        *,
        gamma: float | None = None,
        max_weight: float = 1000,
        memory: Any = None,
    ) -> None:
        self.estimator = estimator
        self.gamma = gamma
        self.max_weight = max_weight
        self.memory = memory

    def _weigh(self, source: Floats, target: Floats) -> Floats:
        if len(source) > MAX_SOURCE_ROWS:
            raise ValueError(f"KMM takes up to {MAX_SOURCE_ROWS} labeled rows; got {len(source)}.")
        match_means = check_memory(self.memory).cache(_match_means)
        return np.asarray(match_means(source, target, self.gamma, self.max_weight))


def median_gamma(source: Floats, target: Floats) -> float:
    rows = np.vstack([source, target])
    distances = pdist(rows[:: -(-len(rows) // _ROWS_FOR_WIDTH)])
    return float(0.5 / np.median(distances[distances > 0]) ** 2) if distances.any() else 1.0


def _match_means(source: Floats, target: Floats, gamma: float | None, max_weight: float) -> Floats:
    n, gamma = len(source), gamma or median_gamma(source, target)
    kernel, start = np.empty((n, n)), 0
    for block in squared_distance_blocks(source, source):
        kernel[start : start + len(block)] = np.exp(-gamma * block)
        start += len(block)
    blocks = squared_distance_blocks(source, target)
    kappa = n * np.concatenate([np.exp(-gamma * block).mean(axis=1) for block in blocks])
    least, most = 1 / np.sqrt(n), 2 - 1 / np.sqrt(n)
    if n <= _ROWS_FOR_EXACT:
        # With K = LLᵀ and only β ≥ 0 binding, this is non-negative least squares.
        lower = cholesky(kernel + _RIDGE * np.eye(n), lower=True)
        beta = nnls(lower.T, solve_triangular(lower, kappa, lower=True), maxiter=50 * n)[0]
        if beta.max() <= max_weight and least <= beta.mean() <= most:
            return np.asarray(beta)

    # L-BFGS-B keeps to the box. The bound on the mean, which seldom binds, is a steep penalty.
    def objective(beta: Floats) -> tuple[float, Floats]:
        pulled = kernel @ beta
        excess = beta.mean() - np.clip(beta.mean(), least, most)
        value = beta @ (pulled / 2 - kappa) / n + _PENALTY * n * excess**2 / 2
        return value, (pulled - kappa) / n + _PENALTY * excess

    options = {"maxiter": _MAX_STEPS, "ftol": 1e-14, "gtol": 1e-9}
    bounds = Bounds(0, max_weight)
    beta = minimize(objective, np.ones(n), jac=True, bounds=bounds, options=options).x
    return np.asarray(
        np.minimum(beta * np.clip(beta.mean(), least, most) / beta.mean(), max_weight)
    )
