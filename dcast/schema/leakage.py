"""Leakage: columns that tell who was labeled, or that are filled in only after the outcome.

A model that leans on one is lost on the pool. A real feature with a cutoff on it also parts the
two sides, but what it says about the outcome carries over, so it has to stay.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import hypergeom

from dcast.core.arrays import Floats, Integers
from dcast.core.data import Data
from dcast.core.row_keys import row_keys
from dcast.core.sampling import subsample
from dcast.errors import InputError, Parameter
from dcast.schema.encoding import Encoding
from dcast.schema.features import Category, Quantity, Words
from dcast.schema.kinds import FEW_VALUES
from dcast.schema.serials import association, counts_rows_or_time
from dcast.tables.table import Table

_MOST_ROWS = 20_000
_NEARLY_ALL = 0.9
_CHANCE = 1e-3
_TELLS_THE_LABEL = 0.8
_GRADED = re.compile(r"grade|rating|score|tier|band|level|rank", re.IGNORECASE)


def leave_out_leaks(
    tables: Sequence[Table], encoding: Encoding, data: Data, keep: Collection[str]
) -> tuple[Encoding, Floats]:
    """The encoding and its matrix without such columns. Each gets a note in the first table."""
    X, in_pool, table = data.X, ~data.labeled, tables[0]
    if len(tables) > 1:
        in_pool &= ~_copies_of_labeled(data)
    if not in_pool.any():
        return encoding, X
    rng, kept, left_out = np.random.default_rng(0), [], []
    rows, pool_rows = (
        subsample(np.flatnonzero(r), _MOST_ROWS, rng) for r in (data.labeled, in_pool)
    )
    for feature, span in encoding.spans():
        labeled, pool = feature.condensed(X[rows, span]), feature.condensed(X[pool_rows, span])
        if feature.name in keep:
            kept.append((feature, span))
        elif reason := _reason(feature, labeled, pool, data.y[rows]):
            left_out.append(f"{feature.name!r} ({reason})")
            table.note(
                f"the column {feature.name!r} is left out: {reason} (",
                Parameter("keep"),
                " uses it).",
            )
        else:
            kept.append((feature, span))
            if _is_stuck(labeled, pool):
                table.note(
                    f"{feature.name!r} has one value in all unlabeled rows. If it is known only "
                    "after the outcome, leave it out with ",
                    Parameter("drop"),
                    ".",
                )
    if not left_out:
        return encoding, X
    if not kept:
        raise InputError(
            f"{table.name} has no usable column besides {', '.join(left_out[:5])}. ",
            Parameter("keep"),
            " uses a column all the same.",
        )
    columns: Integers = np.r_[tuple(span for _, span in kept)]
    return replace(encoding, features=[f for f, _ in kept]), X.take(columns, axis=1)


def _copies_of_labeled(data: Data) -> np.ndarray:
    """A pool of everyone holds the labeled rows too, with all that is known of them."""
    keys = row_keys(data.X)
    own = np.unique(keys[data.labeled])
    return np.isin(keys, own) & (len(own) > _NEARLY_ALL * data.labeled.sum())


def _reason(
    feature: Quantity | Category | Words, labeled: Floats, pool: Floats, y: Integers
) -> str:
    for side, empty, other in (("unlabeled", pool, labeled), ("labeled", labeled, pool)):
        if _is_empty(empty, other):
            return f"it is empty in {'' if np.isnan(empty).all() else 'nearly '}all {side} rows"
    if isinstance(feature, Words):
        return ""
    is_amount = feature.kind in ("number", "date")
    if _is_stuck(labeled, pool) and _is_placeholder(labeled, _commonest(pool), y, is_amount):
        return "the unlabeled rows share one value, which seems to mean 'not known yet'"
    if is_amount and len(np.unique(np.append(labeled, pool))) > 2:
        y, labeled, pool = y[~np.isnan(labeled)], *(v[~np.isnan(v)] for v in (labeled, pool))
        if _lie_apart(labeled, pool) and counts_rows_or_time(feature, labeled, pool, y):
            return "it is a date or serial number on which labeled and unlabeled rows lie apart"
    elif _share_no_value(labeled, pool) and not _is_graded(feature, labeled, y):
        return "its values give away which rows are labeled"
    return ""


def _beyond_chance(these: np.ndarray, those: np.ndarray) -> bool:
    """Fisher's test that more of `these` are true. In a pool of three rows, anything can happen."""
    total, true = len(these) + len(those), these.sum() + those.sum()
    return bool(hypergeom.sf(these.sum() - 1, total, true, len(these)) < _CHANCE)


def _is_empty(side: Floats, other: Floats) -> bool:
    missing, other_missing = np.isnan(side), np.isnan(other)
    filled, other_filled = 1 - missing.mean(), 1 - other_missing.mean()
    stark = filled <= other_filled / 100 or min(missing.mean(), other_filled) >= _NEARLY_ALL
    return bool(stark and other_filled > 0) and _beyond_chance(missing, other_missing)


def _commonest(values: Floats) -> float:
    levels, counts = np.unique(values, return_counts=True)
    return float(levels[counts.argmax()])


def _is_stuck(labeled: Floats, pool: Floats) -> bool:
    """Whether the pool has one value, while the labeled rows vary."""
    usual = _commonest(pool)
    if np.mean(pool == usual) < 0.99 or np.mean(labeled == _commonest(labeled)) > _NEARLY_ALL:
        return False
    return _beyond_chance(pool == usual, labeled == usual)


def _is_placeholder(labeled: Floats, usual: float, y: Integers, is_amount: bool) -> bool:
    """As 0 is for "amount repaid". The lowest of five ratings is a cutoff, not a placeholder."""
    many = len(np.unique(labeled)) > FEW_VALUES
    if association(labeled == usual if many else labeled, y) > _TELLS_THE_LABEL:
        return True
    out_of_scale = usual < 0 and not (labeled < 0).any()
    return is_amount and (out_of_scale or (many and bool(np.mean(labeled == usual) < 0.5)))


def _lie_apart(labeled: Floats, pool: Floats) -> bool:
    if len(labeled) == 0 or len(pool) == 0:
        return False
    low, high = np.quantile(labeled, [0.02, 0.98], method="nearest")
    outside, own = ((values < low) | (values > high) for values in (pool, labeled))
    # The day or month of the cut may have rows on both sides.
    at_the_edge = (pool == low) | (pool == high)
    apart = outside.mean() > 0.5 and np.mean(outside | at_the_edge) >= _NEARLY_ALL
    return bool(apart) and _beyond_chance(outside, own)


def _share_no_value(labeled: Floats, pool: Floats) -> bool:
    """A few rows with a value of the other side do not count."""
    levels, codes = np.unique(np.append(labeled, pool), return_inverse=True)
    sides = codes[: len(labeled)], codes[len(labeled) :]
    of_labeled, of_pool = (np.bincount(side, minlength=len(levels)) / len(side) for side in sides)
    pools_own = of_labeled < of_pool / 20
    apart = np.minimum(of_labeled, of_pool).sum() <= 0.05
    # With many categories, a few labeled rows miss most of them by chance.
    covered = np.mean(np.bincount(sides[0])[sides[0]] > 1) >= _NEARLY_ALL
    return bool(apart and covered) and _beyond_chance(pools_own[sides[1]], pools_own[sides[0]])


def _is_graded(feature: Quantity | Category, labeled: Floats, y: Integers) -> bool:
    """Grades A to C against D and E are a cutoff on a real feature."""
    if not isinstance(feature, Category) or len(np.unique(labeled)) < 2:
        return False
    letters = all(re.fullmatch(r"([a-g]{1,3}[+-]?)?", level) for level in feature.levels)
    named = letters or bool(_GRADED.search(feature.name))
    return named and association(labeled, y) <= _TELLS_THE_LABEL
