"""Probit regression, and the inverse Mills ratio."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import erfcx, log_ndtr

from dcast.core.arrays import Floats, Mask
from dcast.core.scaling import Scaling


def inverse_mills(index: Floats) -> Floats:
    """φ / Φ: the mean of a standard normal error, given that it exceeds -index."""
    return np.asarray(np.sqrt(2 / np.pi) / erfcx(-index / np.sqrt(2)))


def fit_probit(X: Floats, happened: Mask) -> tuple[Floats, float]:
    """The coefficients and the intercept.

    A standard normal prior on the standardised coefficients keeps them finite where a feature
    separates the outcomes, as a cutoff does.
    """
    scaling, signs = Scaling.of(X), np.where(happened, 1.0, -1.0)
    scaled = scaling.apply(X)

    def cost(guess: Floats) -> tuple[float, Floats]:
        coef = guess[:-1]
        margins = signs * (scaled @ coef + guess[-1])
        pulls = signs * inverse_mills(margins)
        gradient = np.append(coef - pulls @ scaled, -pulls.sum())
        return coef @ coef / 2 - log_ndtr(margins).sum(), gradient

    found = minimize(cost, np.zeros(X.shape[1] + 1), jac=True, method="L-BFGS-B").x
    coef = found[:-1] / scaling.deviations
    return coef, float(found[-1] - coef @ scaling.means)
