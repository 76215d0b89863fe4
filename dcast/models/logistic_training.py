"""scikit-learn's logistic objective and L-BFGS settings, without its overhead.

On a hundred rows, most of `LogisticRegression.fit` goes to checks and dispatch.
"""

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.special import expit

from dcast.core.arrays import Floats, Integers


def train(
    X: Floats, codes: Integers, weights: Floats, C: float, tol: float, max_iter: int
) -> tuple[Floats, Floats, int] | None:
    """The coefficients, the intercepts and the number of steps, or None without convergence."""
    coef, intercept, found = descend(X, codes, weights, C, tol, max_iter)
    return (coef, intercept, found.nit) if found.success else None


def descend(
    X: Floats, codes: Integers, weights: Floats, C: float, tol: float, max_iter: int
) -> tuple[Floats, Floats, OptimizeResult]:
    """The coefficients and intercepts where L-BFGS stopped, and its account of why."""
    n_classes = codes.max() + 1
    binary = n_classes == 2
    truth = (codes == np.arange(binary, n_classes)[:, None]).astype(float)
    rows = np.column_stack([X, np.ones(len(X))])
    shares = weights / weights.sum()
    penalty = np.append(np.full(X.shape[1], 1 / (C * weights.sum())), 0)

    def objective(flat: Floats) -> tuple[float, Floats]:
        coefficients = flat.reshape(len(truth), -1)
        logits = coefficients @ rows.T
        normaliser, probabilities = _sigmoid(logits) if binary else _softmax(logits)
        shrinkage = penalty * coefficients
        loss = shares @ (normaliser - (truth * logits).sum(axis=0)) + shrinkage.ravel() @ flat / 2
        return loss, (((probabilities - truth) * shares) @ rows + shrinkage).ravel()

    options = {"maxiter": max_iter, "maxls": 50, "gtol": tol, "ftol": 64 * np.finfo(float).eps}
    start = np.zeros(len(truth) * rows.shape[1])
    found = minimize(objective, start, method="L-BFGS-B", jac=True, options=options)
    coefficients = found.x.reshape(len(truth), -1)
    return coefficients[:, :-1].copy(), coefficients[:, -1].copy(), found


def _sigmoid(logits: Floats) -> tuple[Floats, Floats]:
    return np.logaddexp(0, logits[0]), expit(logits)


def _softmax(logits: Floats) -> tuple[Floats, Floats]:
    top = logits.max(axis=0)
    odds = np.exp(logits - top)
    total = odds.sum(axis=0)
    return top + np.log(total), odds / total
