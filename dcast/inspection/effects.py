"""Partial dependence: the mean score of the background if every row had one value in a column."""

from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask
from dcast.inspection.explained import Setting
from dcast.schema.features import Category, Quantity

_POINTS, _MOST_LEVELS = 25, 10


@dataclass(frozen=True)
class Effect:
    """`scores` has a row for each of `values`, and the mixer's columns.

    A category's values are positions among its levels. `labeled` and `pool` are those of the
    table's rows, and `limits` are where the labeled rows end, for an amount or a date.
    """

    feature: Quantity | Category
    values: Floats
    scores: Floats
    beyond: Mask
    labeled: Floats
    pool: Floats
    limits: tuple[float, float] | None


def effect_of(setting: Setting, column: str) -> Effect | None:
    """None for free text, and for a column that dcast's encoding leaves out."""
    named = [(n, f, s) for n, (f, s) in enumerate(setting.encoding.spans()) if f.name == column]
    if not named or not isinstance(feature := named[0][1], Quantity | Category):
        return None
    (place, _, span), X, support = named[0], setting.X, setting.support
    if isinstance(feature, Quantity):
        values = X[:, span.start]
    else:
        values = np.where(X[:, span].any(axis=1), X[:, span].argmax(axis=1), np.nan)
    seen = np.concatenate([setting.labeled, setting.pool])
    if len(rows := _grid(values, seen[~np.isnan(values[seen])], feature)) == 0:
        return None
    changed = np.array([name == column for name in setting.mixer.columns])
    picks = np.where(changed, rows[:, None, None], setting.background[:, None])
    scores = setting.mixer.scores(picks.reshape(-1, len(changed)))
    beyond, limits = np.zeros(len(rows), bool), None
    if support:
        beyond = support.cells_beyond(setting.encoding, X[rows])[:, place]
        limits = float(support.low[span.start]), float(support.high[span.start])
    labeled, pool = (values[r][~np.isnan(values[r])] for r in (setting.labeled, setting.pool))
    return Effect(
        feature,
        values[rows],
        scores.reshape(len(rows), len(setting.background), -1).mean(axis=1),
        beyond,
        labeled,
        pool,
        limits if feature.kind in ("number", "date") else None,
    )


def _grid(values: Floats, rows: Integers, feature: Quantity | Category) -> Integers:
    """Rows that have the values to try: the commonest levels, or quantiles from 1% to 99%."""
    _, first, counts = np.unique(values[rows], return_index=True, return_counts=True)
    if isinstance(feature, Category):
        return rows[first[np.argsort(-counts, kind="stable")[:_MOST_LEVELS]]]
    if len(first) <= _POINTS:
        return rows[first]
    shares = np.cumsum(counts) / len(rows)
    return rows[first[np.unique(np.searchsorted(shares, np.linspace(0.01, 0.99, _POINTS)))]]
