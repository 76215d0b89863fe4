"""Label shift: classes were labeled at different rates, and nothing else differs."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax
from sklearn.kernel_approximation import Nystroem

from dcast.core.arrays import Floats
from dcast.core.pipelines import giving_arrays
from dcast.methods.auto.covariate_shift import log_loss
from dcast.methods.auto.samples import Samples

# The prior's standard deviation of the logarithm of a class's weight.
SPREAD = 1.5
BORROWED_ROWS = 10
LANDMARKS, BUMPS, DIRECTIONS = 200, 25, 20


def class_weights(samples: Samples) -> tuple[Floats, float]:
    """The log weights by class that best tell the pool from the labeled rows, and the loss left.

    Under label shift the odds that a row is in the pool are its probabilities times the weights.
    """
    in_pool = samples.in_pool
    base_odds = np.log(in_pool.sum() / samples.n_labeled)

    def loss(logs: Floats) -> tuple[float, Floats]:
        parts = samples.predicted * np.exp(logs)
        odds = np.log(parts.sum(axis=1)) + base_odds
        pull = (logs - logs.mean()) / SPREAD**2
        slopes = (expit(odds) - in_pool) / parts.sum(axis=1)
        return log_loss(odds, in_pool) + pull @ logs / 2, slopes @ parts + pull

    start = np.zeros(len(samples.sizes))
    logs = minimize(loss, start, jac=True, bounds=[(-20, 20)] * len(start)).x
    return logs, log_loss(np.log(samples.predicted @ np.exp(logs)) + base_odds, in_pool)


def misfits(samples: Samples, rng: np.random.RandomState) -> tuple[float, float]:
    """How far the pool's mean lies from two weighted means of the labeled classes' means.

    Those are the labeled rows' own mean, and the nearest. Both are in standard errors, so the
    first is about 0 for a fair sample, and the second under label shift.
    """
    labeled, pool = np.split(_summaries(samples, rng), [samples.n_labeled])
    covariance = (np.cov(pool.T) + np.cov(_within_classes(labeled, samples).T)) / 2
    covariance += np.eye(len(covariance)) * (0.05 * covariance.diagonal().mean() + 1e-9)
    whiten = np.linalg.cholesky(np.linalg.inv(covariance))
    labeled, pool = ((rows - pool.mean(axis=0)) @ whiten for rows in (labeled, pool))
    means, within = samples.class_means(labeled), _within_classes(labeled, samples)
    classes = [within[samples.codes == code] for code in range(len(means))]
    # The covariance of each class's mean. A small class borrows the spread of the others.
    borrowed = BORROWED_ROWS * within.T @ within / max(len(within) - len(means), 1)
    noises = np.array(
        [(r.T @ r + borrowed) / (len(r) - 1 + BORROWED_ROWS) / len(r) for r in classes]
    )
    # Less this noise, q @ distances @ q is the squared distance at the class shares q.
    distances = means @ means.T - np.diag(noises.trace(axis1=1, axis2=2))

    def loss(logs: Floats) -> tuple[float, Floats]:
        shares = softmax(logs + np.log(samples.shares))
        slopes = distances @ shares * samples.n_labeled
        value = shares @ slopes / 2 + logs @ logs / 2 / SPREAD**2
        return value, shares * (slopes - shares @ slopes) + logs / SPREAD**2

    logs = minimize(loss, np.zeros(len(classes)), jac=True, method="L-BFGS-B").x
    of_pool = np.cov(pool.T) / len(pool)

    def misfit(shares: Floats) -> float:
        error = np.sqrt(2) * np.linalg.norm(np.tensordot(shares**2, noises, 1) + of_pool)
        return float((shares @ distances @ shares - of_pool.trace()) / (error + 1e-9))

    return misfit(samples.one_hot.mean(axis=0)), misfit(softmax(logs + np.log(samples.shares)))


def _within_classes(labeled: Floats, samples: Samples) -> Floats:
    return np.asarray(labeled - samples.class_means(labeled)[samples.codes])


def _summaries(samples: Samples, rng: np.random.RandomState) -> Floats:
    """A few numbers for each row, whose means move if its place or the spread of rows does."""
    X = samples.X.values
    gamma = 1 / (2 * X.var(axis=0).sum() or 1)
    near = Nystroem(gamma=gamma, n_components=min(LANDMARKS, len(X)), random_state=rng)
    bumps = _principal(giving_arrays(near).fit_transform(X), BUMPS)
    bumps /= bumps.std(axis=0).mean() or 1
    return np.hstack([bumps, _principal(samples.X.ranks, DIRECTIONS), 4 * samples.predicted[:, 1:]])


def _principal(X: Floats, count: int) -> Floats:
    X = X - X.mean(axis=0)
    return np.asarray(X @ np.linalg.eigh(X.T @ X)[1][:, -count:])
