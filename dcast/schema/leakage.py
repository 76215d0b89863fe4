"""Leakage: columns that tell who was labeled, or that are filled in only after the outcome.

A model that leans on one is lost on the pool. A real feature with a cutoff on it also parts the
two sides, but what it says about the outcome carries over, so it has to stay.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import hypergeom

from dcast.core.arrays import Floats, Integers
from dcast.core.data import Data
from dcast.core.row_keys import row_keys
from dcast.core.sampling import subsample
from dcast.errors import InputError, Parameter
from dcast.schema.association import association, is_related
from dcast.schema.encoding import Encoding
from dcast.schema.features import Category, Feature, Quantity, Words
from dcast.schema.kinds import FEW_VALUES
from dcast.schema.serials import counts_rows_or_time
from dcast.tables.table import Table

_MOST_ROWS = 20_000
_NEARLY_ALL = 0.9
_CHANCE = 1e-3
_TELLS_THE_LABEL = 0.8
# The share of both sides together that may have a value of the other, whatever the labels are.
_FEW_EXCEPTIONS = 0.05
# A value of a scale with steps has at least this share of the rows. An amount's has not.
_COMMON_STEP = 0.01
_GRADED = re.compile(r"grade|rating|score|tier|band|level|rank", re.IGNORECASE)


class _Doubt(NamedTuple):
    sign: str
    suspicion: str


_STUCK = _Doubt("has one value in all unlabeled rows", "known only after the outcome")
_APART = _Doubt("separates the labeled rows from the unlabeled ones", "a date or a serial number")
_GIVES_AWAY = "its values give away which rows are labeled"


def find_leaks(
    tables: Sequence[Table], encoding: Encoding, data: Data, keep: Collection[str]
) -> dict[str, str]:
    """Each such column, with the reason. A doubtful one gets a note in the first table."""
    in_pool = ~data.labeled
    if len(tables) > 1:
        in_pool &= ~_copies_of_labeled(data)
    if not in_pool.any():
        return {}
    rng, leaks = np.random.default_rng(0), {}
    rows, pool_rows = (
        subsample(np.flatnonzero(r), _MOST_ROWS, rng) for r in (data.labeled, in_pool)
    )
    y = data.task.strata(data.y[rows])
    for feature, span in encoding.spans():
        if feature.name in keep:
            continue
        found = _examine(feature, data.X[rows, span], data.X[pool_rows, span], y)
        if isinstance(found, _Doubt):
            tables[0].note(
                f"{feature.name!r} {found.sign}. If it is {found.suspicion}, leave it out with ",
                Parameter("drop"),
                ".",
            )
        elif found:
            leaks[feature.name] = found
    return leaks


def leave_out_leaks(
    table: Table, encoding: Encoding, X: Floats, leaks: Mapping[str, str]
) -> tuple[Encoding, Floats]:
    """The encoding and its matrix without these columns. Each gets a note."""
    if not leaks:
        return encoding, X
    kept = [(feature, span) for feature, span in encoding.spans() if feature.name not in leaks]
    if not kept:
        listed = ", ".join([f"{name!r} ({reason})" for name, reason in leaks.items()][:5])
        raise InputError(
            f"{table.name} has no usable column besides {listed}. ",
            Parameter("keep"),
            " uses a column all the same.",
        )
    for name, reason in leaks.items():
        table.note(f"the column {name!r} is left out: {reason} (", Parameter("keep"), " uses it).")
    columns: Integers = np.r_[tuple(span for _, span in kept)]
    features, left_out = [feature for feature, _ in kept], {**encoding.left_out, **leaks}
    return replace(encoding, features=features, left_out=left_out), X.take(columns, axis=1)


def _copies_of_labeled(data: Data) -> np.ndarray:
    """A pool of everyone holds the labeled rows too, with all that is known of them."""
    keys = row_keys(data.X)
    own = np.unique(keys[data.labeled])
    return np.isin(keys, own) & (len(own) > _NEARLY_ALL * data.labeled.sum())


def _examine(
    feature: Feature, labeled_block: Floats, pool_block: Floats, y: Integers
) -> str | _Doubt | None:
    """The reason why it is a leak, or a doubt. `y` has classes, or bins of a quantity."""
    labeled, pool = feature.condensed(labeled_block), feature.condensed(pool_block)
    for side, empty, other in (("unlabeled", pool, labeled), ("labeled", labeled, pool)):
        if _is_empty(empty, other):
            return f"it is empty in {'' if np.isnan(empty).all() else 'nearly '}all {side} rows"
    if isinstance(feature, Words):
        word = np.abs(labeled_block.mean(axis=0) - pool_block.mean(axis=0)).argmax()
        return (
            _GIVES_AWAY if _share_no_value(labeled_block[:, word], pool_block[:, word], y) else None
        )
    is_amount = isinstance(feature, Quantity) and feature.kind != "flag"
    is_stuck = _is_stuck(labeled, pool)
    if is_stuck and _is_placeholder(labeled, _commonest(pool), y, is_amount):
        return "the unlabeled rows share one value, which seems to mean 'not known yet'"
    ours, theirs = labeled[~np.isnan(labeled)], pool[~np.isnan(pool)]
    if not is_amount or len(np.unique(np.append(ours, theirs))) <= 2:
        if _share_no_value(labeled, pool, y) and not _is_graded(feature, labeled, y):
            return _GIVES_AWAY
    elif _lie_apart(ours, theirs):
        counts = counts_rows_or_time(feature, ours, theirs, y[~np.isnan(labeled)])
        if counts == "yes":
            return "it is a date or serial number on which labeled and unlabeled rows lie apart"
        if counts == "perhaps":
            return _APART
    return _STUCK if is_stuck else None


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
    unlike = many and bool(np.mean(labeled == usual) < 0.5) and not _is_next_step(usual, labeled)
    return is_amount and (out_of_scale or unlike)


def _is_next_step(value: float, labeled: Floats) -> bool:
    """As no visits are to 1, 2, 3 and more. Then the labeled rows begin at a cutoff."""
    distances, counts = np.unique(np.abs(labeled - value), return_counts=True)
    is_common = counts[0] >= max(2, _COMMON_STEP * len(labeled))
    return bool(is_common and 0 < distances[0] <= 1.001 * (distances[1] - distances[0]))


def _lie_apart(labeled: Floats, pool: Floats) -> bool:
    if len(labeled) == 0 or len(pool) == 0:
        return False
    low, high = np.quantile(labeled, [0.02, 0.98], method="nearest")
    outside, own = ((values < low) | (values > high) for values in (pool, labeled))
    # The day or month of the cut may have rows on both sides.
    at_the_edge = (pool == low) | (pool == high)
    apart = outside.mean() > 0.5 and np.mean(outside | at_the_edge) >= _NEARLY_ALL
    return bool(apart) and _beyond_chance(outside, own)


def _share_no_value(labeled: Floats, pool: Floats, y: Integers) -> bool:
    """But for a few exceptions. There may be more if the column says nothing about the labels."""
    levels, codes = np.unique(np.append(labeled, pool), return_inverse=True)
    ours, theirs = codes[: len(labeled)], codes[len(labeled) :]
    of_labeled, of_pool = (np.bincount(s, minlength=len(levels)) / len(s) for s in (ours, theirs))
    pools_own = of_labeled < of_pool
    exceptions = of_labeled[pools_own].sum(), of_pool[~pools_own].sum()
    if sum(exceptions) > _FEW_EXCEPTIONS and (
        max(exceptions) > 1 - _NEARLY_ALL or is_related(ours, y)
    ):
        return False
    # With many categories, a few labeled rows miss most of them by chance.
    covered = np.mean(np.bincount(ours)[ours] > 1) >= _NEARLY_ALL
    return bool(covered) and _beyond_chance(pools_own[theirs], pools_own[ours])


def _is_graded(feature: Quantity | Category, labeled: Floats, y: Integers) -> bool:
    """Grades A to C against D and E are a cutoff on a real feature."""
    if not isinstance(feature, Category) or len(np.unique(labeled)) < 2:
        return False
    letters = all(re.fullmatch(r"([a-g]{1,3}[+-]?)?", level) for level in feature.levels)
    named = letters or bool(_GRADED.search(feature.name))
    return named and association(labeled, y) <= _TELLS_THE_LABEL
