"""An estimate's numbers for a quantity: its mean, and a regressor's metrics."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import astuple, dataclass
from math import inf, isfinite, nan, sqrt
from numbers import Real
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.errors import InputError, Parameter
from dcast.inference.assumption import promises_p_value
from dcast.inference.estimate import Estimate, InUnits, within
from dcast.inference.expected_accuracy import FURTHEST_USEFUL
from dcast.inference.forecast import Found
from dcast.inference.judged import estimate_type
from dcast.inference.powered import narrower, powered_mean
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.quantity_outlook import METRICS, Expected, QuantityOutlook
from dcast.inference.surveyed import Part, Surveyed

MEAN = "mean"
SHIFTS = -1, -0.5, -0.25, -0.1, 0, 0.1, 0.25, 0.5, 1
_UNKNOWN = InUnits(nan, nan, nan)
# The mean absolute value of a standard normal variable.
_ABSOLUTE = sqrt(2 / np.pi)


@dataclass(frozen=True, kw_only=True)
class SurveyedQuantity(Surveyed[ScoredQuantity]):
    """`expected` is the default's view of the rows that were looked at, and `of_audit` the audit's.

    The mean stands where classes have their shares. `deviation` is that of the labels.
    """

    expected: Expected
    of_audit: Expected | None
    outlook: QuantityOutlook | None
    deviation: float

    @property
    def has_outlook(self) -> bool:
        return self.outlook is not None

    def found(self, part: Part) -> Found:
        default, of_audit = self.default_on_audit, self.of_audit
        if default is None or of_audit is None or part.audited is None:
            return self.without_audit(part)
        if len(part.audited) == 0 or len(part.rows) == 0:
            return self._unknown()
        audit, of_audit = (self.model_on_audit or default)[part.audited], of_audit[part.audited]
        pool = self.expected[part.rows]
        mean = powered_mean(audit, audit.y, of_audit.values, pool.values)
        mean = within(
            mean, self.outlook.floor if self.outlook and audit.y.min() >= 0 else -inf, inf
        )
        if self.model is None:
            return Found([mean], audit.baseline(), {})
        predictions, metrics = self.model.decisions[part.rows], audit.metrics()
        sizes = _sizes(of_audit, audit.decisions), _sizes(pool, predictions)
        squares = within(powered_mean(audit, audit.errors**2, *(s**2 for s in sizes)), 0.0, inf)
        powered = {
            "rmse": InUnits(*np.sqrt(np.maximum(astuple(squares), 0)).tolist()),
            "mae": within(powered_mean(audit, np.abs(audit.errors), *sizes), 0.0, inf),
            "mean_error": InUnits(
                *(float(predictions.mean() - end) for end in (mean.value, mean.high, mean.low))
            ),
        }
        metrics |= {name: narrower(found, metrics[name]) for name, found in powered.items()}
        return Found([mean], audit.baseline(), metrics)

    def _forecast(self, part: Part, rows: Integers) -> Found:
        if self.outlook is None or len(rows) == 0:
            return self._unknown()
        outlook = self.outlook if part is self.whole else self.outlook.of_group(part.labeled_rows)
        pool = self.expected[rows]
        if self.model is None and part is not self.whole:
            return Found([outlook.mean(pool)], _UNKNOWN, {})
        predictions = pool.values if self.model is None else self.model.decisions[rows]
        metrics, baseline = outlook.metrics(pool, predictions)
        return Found([outlook.mean(pool)], baseline, metrics if self.model else {})

    def _unknown(self) -> Found:
        names = METRICS if self.model else ()
        return Found([_UNKNOWN], _UNKNOWN, {n: estimate_type(n)(nan, nan, nan) for n in names})

    def is_informative(self, estimate: Estimate, departure: float) -> bool:
        """A wide range still tells something if it rules out the labels' own mean."""
        labeled = self.whole.labeled[0] / len(self.whole.labeled_rows)
        differs = bool(labeled < estimate.low or estimate.high < labeled)
        is_narrow = estimate.high - estimate.low <= self.deviation
        return (is_narrow or differs) and departure <= FURTHEST_USEFUL

    def sensitivity(self, names: list[str]) -> Iterator[dict[str, Any]]:
        if (outlook := self.outlook) is None:
            return
        mean, rows = outlook.mean(self.expected[self.whole.rows]).value, self.whole.rows
        rows = rows[self.unseen[rows]]
        for shift in SHIFTS:
            if (moved := mean + (by := shift * outlook.residual_spread)) < outlook.floor:
                continue
            row = {"shift": shift, MEAN: moved, "overall_mean": self.whole.of_all(moved, 0)}
            if self.model and len(rows):
                metrics, _ = outlook.metrics(self.expected[rows], self.model.decisions[rows], by)
                row |= {name: found.value for name, found in metrics.items()}
            yield row

    def tipping_point(self, label: Hashable, limit: float | None, overall: bool) -> float:
        (limit,) = read_limit(label if limit is None else {label: limit}).tolist()
        if (outlook := self.outlook) is None:
            return nan
        if (limit := self.whole.of_pool(limit, 0) if overall else limit) < outlook.floor:
            return -inf
        distance = limit - outlook.mean(self.expected[self.whole.rows]).value
        return float(
            distance / outlook.residual_spread if outlook.residual_spread else distance * inf
        )

    def promises(self) -> list[tuple[Estimate, Estimate]]:
        """The mean and the default's MAE, under the assumption and by the audit."""
        if self.outlook is None or (default := self.default_on_audit) is None:
            return []
        pool, mean = self.expected[self.whole.rows], self.found(self.whole).shares[0]
        mae = self.outlook.metrics(pool, pool.values)[0]["mae"]
        return [(self.outlook.mean(pool), mean), (mae, default.metric("mae"))]

    def p_value(self) -> float:
        pairs = self.promises()
        if not pairs or not all(isfinite(audited.low) for _, audited in pairs):
            return nan
        return promises_p_value(pairs, self.deviation or 1)


def read_limit(given: object) -> Floats:
    """A number, alone or under the key "mean"."""
    number = given[MEAN] if isinstance(given, Mapping) and list(given) == [MEAN] else given
    if isinstance(number, bool) or not isinstance(number, Real) or not isfinite(number):
        raise InputError(
            "For a numeric target, ", Parameter("limit"), f" takes one number; got {given!r}."
        )
    return np.array([float(number)])


def _sizes(expected: Expected, predictions: Floats) -> Floats:
    """About the RMSE that another model's predictions will have, row by row."""
    return np.asarray(np.hypot(predictions - expected.values, expected.spreads / _ABSOLUTE))
