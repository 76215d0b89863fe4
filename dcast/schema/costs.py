"""What errors cost, from the ways in which a user may give it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats
from dcast.errors import InputError, Parameter
from dcast.schema.class_names import require_class, some_of

Costs: TypeAlias = Mapping[Any, Any] | pd.DataFrame | Sequence[Sequence[float]] | np.ndarray
"""For each true class, the cost of any error or of each decision; or a matrix of the latter."""

_COSTS = Parameter("costs")


def read_costs(costs: Costs, classes: Sequence[str], order: Sequence[str] = ()) -> Floats:
    """A row for each true class and a column for each decision. An error not named costs 1.

    A matrix without names is in that `order`, or else in the order of `classes`.
    """
    matrix = 1 - np.eye(len(classes))
    for true, decision, cost in _entries(costs, order or classes):
        row = require_class(true, classes, "costs")
        if not isinstance(cost, Real) or isinstance(cost, bool) or not np.isfinite(float(cost)):
            raise InputError(_COSTS, f" takes finite numbers; got {cost!r} for {str(true)!r}.")
        if decision is None:
            matrix[row] = np.where(np.arange(len(classes)) == row, 0, float(cost))
        else:
            matrix[row, require_class(decision, classes, "costs")] = cost
    if (perverse := np.flatnonzero(matrix.min(axis=1) < matrix.diagonal())).size:
        raise InputError(
            _COSTS,
            f" make an error on {classes[perverse[0]]!r} cheaper than the right decision. A row "
            "is a true class, a column is a decision, and a gain is a negative cost.",
        )
    if not np.ptp(matrix, axis=1).any():
        raise InputError(_COSTS, " are the same for every decision.")
    return matrix


def classes_in(costs: Costs | None) -> list[str]:
    """The true classes that are named."""
    named = costs.index if isinstance(costs, pd.DataFrame) else costs
    return list(map(str, named)) if isinstance(named, Mapping | pd.Index) else []


def _entries(costs: Costs, classes: Sequence[str]) -> Iterator[tuple[Any, Any, Any]]:
    """A true class, a decision or None for every wrong one, and the cost."""
    if isinstance(costs, pd.DataFrame):
        costs = {true: cells.to_dict() for true, cells in costs.iterrows()}
    elif isinstance(costs, pd.Series):
        costs = costs.to_dict()
    elif not isinstance(costs, Mapping):
        if (cells := np.array(costs, object)).shape != (len(classes), len(classes)):
            raise InputError(
                _COSTS,
                " takes the cost of an error for each class, or a matrix with a row and a column "
                f"for each of {some_of(classes)}.",
            )
        costs = {
            true: dict(zip(classes, row, strict=True))
            for true, row in zip(classes, cells, strict=True)
        }
    for true, given in costs.items():
        for decision, cost in given.items() if isinstance(given, Mapping) else [(None, given)]:
            yield true, decision, cost


def by_class_pair(matrix: Floats, labels: Sequence[Hashable], target: str) -> pd.DataFrame:
    """A matrix of true classes by decisions, as a frame."""
    return pd.DataFrame(matrix, pd.Index(labels, name=target), pd.Index(labels, name="predicted"))


def cost_threshold(matrix: Floats, positive: int) -> float | None:
    """Of two classes, the probability above which deciding for `positive` costs less."""
    if len(matrix) != 2:
        return None
    false_alarm, miss = (matrix[c, 1 - c] - matrix[c, c] for c in (1 - positive, positive))
    return float(false_alarm / (false_alarm + miss))
