"""What flagging the rows from each threshold of a score on would give."""

from dataclasses import replace
from itertools import pairwise
from math import floor, log10

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers
from dcast.inference.judged import as_cells
from dcast.inference.metrics import Scored
from dcast.schema.costs import cost_threshold

# A threshold lies between each two of these shares of the rows. A rare class needs the outer ones.
_QUANTILES = 0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 1
_ROUND_PROBABILITIES = 0.1, 0.2, 0.3, 0.5, 0.7, 0.9
_ABOVE_ANY = 1.01


def threshold_table(scored: Scored) -> pd.DataFrame | None:
    """From the one that flags most rows. None if the model has no score for a positive class."""
    predicted, code = scored.predicted, scored.positive
    if code is None or predicted.scores is None or code not in predicted.scored_classes:
        return None
    scores, otherwise, rows = predicted.scores[:, code], _otherwise(predicted.scores, code), []
    for threshold in _thresholds(scored, scores):
        decisions = np.where(scores >= threshold, code, otherwise)
        cut = replace(scored, predicted=replace(predicted, decisions=decisions))
        metrics = {name: cut.metric(name) for name in ("precision", "recall", "cost")}
        shown = 0 - threshold if predicted.negated == code else threshold
        rows.append(
            {"threshold": shown} | as_cells({"flagged": cut.of_class("predicted", code)} | metrics)
        )
    return pd.DataFrame(rows)


def threshold_rule(scored: Scored) -> str:
    """What is compared with a threshold, and how."""
    assert scored.positive is not None
    name, predicted = scored.task.classes[scored.positive], scored.predicted
    if predicted.negated == scored.positive:
        return "score up to"
    return f"probability of {name!r} from" if predicted.are_probabilities else "score from"


def implied_threshold(scored: Scored) -> float | None:
    """The one of least expected cost, if the model's probabilities of two classes were right."""
    if scored.positive is None or not scored.predicted.are_probabilities:
        return None
    return cost_threshold(scored.task.cost_matrix, scored.positive)


def _otherwise(scores: Floats, code: int) -> Integers:
    """The decision for a row that is not flagged."""
    others = np.nan_to_num(scores, nan=-np.inf)
    others[:, code] = -np.inf
    return np.asarray(others.argmax(axis=1))


def _thresholds(scored: Scored, scores: Floats) -> list[float]:
    edges = np.unique(np.quantile(scores, _QUANTILES, method="lower")).tolist()
    found = {_roundest(low, high) for low, high in pairwise(edges)}
    # Flagging every row, or none, may be the cheapest.
    if scored.predicted.are_probabilities:
        found |= {0, *_ROUND_PROBABILITIES, 1, implied_threshold(scored) or 0}
        found |= {_ABOVE_ANY} if edges[-1] == 1 else set()
    else:
        step = (edges[-1] - edges[0]) / 10 or max(abs(edges[0]), 1)
        ends = edges[0] - step, *np.linspace(edges[0], edges[-1], 7).tolist(), edges[-1] + step
        found |= {_roundest(low, high) for low, high in pairwise(ends) if low < high}
    return sorted(map(float, found))


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is over `low` and at most `high`.

    Examples
    --------
    >>> _roundest(0.1234, 0.1871), _roundest(612, 655)
    (0.18, 650.0)
    """
    for digits in range(-floor(log10(max(abs(low), abs(high)))) - 1, 30):
        candidate = round(float(high), digits)
        if candidate > high:
            candidate = round(candidate - 10.0**-digits, digits)
        if low < candidate <= high:
            return candidate
    return high
