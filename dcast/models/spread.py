"""How large a regressor's error is likely to be, row by row."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dcast.core.arrays import Floats, in_batches
from dcast.models.extrapolation import Extrapolation, beyond, importance_weights

# All were chosen on the development tables, for the least interval score on the pool.
# An error counts as no more than this many mean errors, and a spread as no less than this
# quantile of the labeled rows' spreads.
_LARGEST_ERROR, _LEAST_SPREAD = 6, 0.1
# The ridge penalties on the prediction, on its distance from the middle, and on each feature.
_PENALTIES = 8, 30, 300
# The squared spread grows where the features exceed their usual ranges, where the prediction
# does, where rows like this one are nearly all the pool's, and where the first and last coincide.
_BY_FEATURES, _BY_PREDICTION, _BY_PROPENSITY, _BY_BOTH = 0.1, 0.2, 4.5, 0.5
_TAIL, _FAR_OUT, _STEPS = 0.05, 3, 8


@dataclass(frozen=True)
class Spread:
    """The log of the usual absolute error is linear in terms of the prediction and the features.

    `predicted` has four numbers of the labeled rows' predictions: their median, their standard
    deviation, and the ends of their usual range. The usual error is never under `least`.
    """

    extrapolation: Extrapolation
    predicted: Floats
    coefficients: Floats
    least: float

    @classmethod
    def fit(
        cls, X: Floats, predictions: Floats, errors: Floats, pool_X: Floats
    ) -> tuple[Self, Floats, Floats]:
        """Also gives each row's spread, by a fit without it, and its importance weight."""
        extrapolation, log_odds = Extrapolation.fit(X, predictions, pool_X)
        # A model without any error still needs a unit.
        unit = errors.mean() or 1e-12 * (np.abs(predictions).max() or 1)
        errors = np.clip(errors, 1e-6 * unit, _LARGEST_ERROR * unit)
        low, middle, high = np.quantile(predictions, [_TAIL, 0.5, 1 - _TAIL])
        predicted = np.array([middle, max(predictions.std(), 0.1 * unit), low, high])
        found, values = cls(extrapolation, predicted, np.empty(0), 0), extrapolation.values(X)
        coefficients, usual = _log_linear(found._terms(values, predictions), errors)
        least = float(np.quantile(usual, _LEAST_SPREAD))
        found = replace(found, coefficients=coefficients, least=least)
        parts = found._parts(usual, values, predictions, log_odds)
        return found, np.hypot(*parts.T), importance_weights(log_odds)

    def parts(self, X: Floats, predictions: Floats) -> Floats:
        """Two columns, whose squares add up: the usual error, and that of extrapolating."""

        def of_rows(rows: np.ndarray) -> Floats:
            values = self.extrapolation.values(X[rows])
            usual = np.exp(self._terms(values, predictions[rows]) @ self.coefficients)
            log_odds = self.extrapolation.log_odds(values)
            return self._parts(usual, values, predictions[rows], log_odds)

        return in_batches(of_rows, np.arange(len(X)))

    def _terms(self, values: Floats, predictions: Floats) -> Floats:
        size = np.arcsinh((predictions - self.predicted[0]) / self.predicted[1])
        terms = np.column_stack([np.ones(len(size)), size, np.abs(size), values])
        return np.asarray(np.clip(terms, -_FAR_OUT, _FAR_OUT))

    def _parts(
        self, usual: Floats, values: Floats, predictions: Floats, log_odds: Floats
    ) -> Floats:
        usual = np.maximum(usual, self.least)
        excess = np.sum(self.extrapolation.excess(values) ** 2, axis=1)
        unmatched = np.maximum(np.tanh(log_odds / 2), 0)
        growth = _BY_FEATURES * excess + _BY_PROPENSITY * unmatched**4
        # A model that explains much has more to lose there than one that explains little.
        growth += _BY_BOTH * excess * unmatched * self.predicted[1] / usual
        growth += _BY_PREDICTION * (beyond(predictions, self.predicted[2:]) / usual) ** 2
        return np.column_stack([usual, usual * np.sqrt(growth)])


def _log_linear(terms: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """A penalised Poisson regression's coefficients, and its approximate leave-one-out means."""
    unit, coefficients = errors.mean(), np.zeros(terms.shape[1])
    penalty = np.array([0, *_PENALTIES[:2], *[_PENALTIES[2]] * (terms.shape[1] - 3)])
    for _ in range(_STEPS):
        means = np.exp(terms @ coefficients)
        inverse = np.linalg.inv((terms.T * means) @ terms + np.diag(penalty))
        step = inverse @ ((errors / unit - means) @ terms - penalty * coefficients)
        coefficients += step / max(1, np.abs(terms @ step).max())
    leverage = np.minimum(means * np.sum(terms @ inverse * terms, axis=1), 0.99)
    own_pull = np.clip(leverage / (1 - leverage) * (errors / unit / means - 1), -1, 1)
    coefficients[0] += np.log(unit)
    return coefficients, np.exp(terms @ coefficients - own_pull)
