"""Target leakage: columns that restate the label, such as a status or a recoded copy of it.

Each column is tried alone, as a rule that tells one class from the others, or that puts a quantity
in order. An honest feature can be that good too, so such a column is only warned of.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.data import Data
from dcast.core.sampling import independent_rows, subsample
from dcast.core.task import Regression
from dcast.errors import Message, Parameter
from dcast.schema.encoding import Encoding
from dcast.schema.features import Category, Quantity, Words
from dcast.schema.labels import MAX_NUMERIC_CLASSES
from dcast.schema.partly_labeled import PartlyLabeled

_MOST_ROWS, _MOST_CLASSES, _MOST_CODES, _MOST_NAMED = 4000, 20, 10, 10
# The balanced accuracy that a rule must have, and the least that its sample must allow for. A
# threshold needs more, since honest measurements reach 95%, as a diamond's size does of its price.
_BY_VALUE, _BY_THRESHOLD = (0.93, 0.8), (0.96, 0.9)
_Z = 2.33  # One-sided, 99%.
# A test that finds all of a rare class among many false alarms is an honest feature.
_LEAST_PRECISION = 0.7
# A word or a code tells a class if it has so many rows, and a word if that share is of the class.
_LEAST_ROWS, _TELLING_WORD_PRECISION = 5, 0.9
# The share of pairs of rows that a column may put out of a quantity's order. A diamond's size does
# so for 7% by its price. A column must tell so many of the pairs apart, among so many rows or more.
_OUT_OF_ORDER, _LEAST_TOLD_APART, _LEAST_ORDERED_ROWS = 0.02, 0.3, 30


def warned_of_restating(data: PartlyLabeled, table: str, keep: Collection[str]) -> PartlyLabeled:
    """With a note and a caution for each such column."""
    names = restating_columns(data.encoding, data, keep)[:_MOST_NAMED]
    notes = [f"{table}: the column {name!r} seems to restate the label." for name in names]
    tells = "which of two labels is larger" if data.notation else "a class from the others"
    cautions = [
        Message(
            f"The column {name!r} alone nearly always tells {tells}. If it "
            "restates the label or is known only after the outcome, leave it out with ",
            Parameter("drop"),
            "; if not, name it in ",
            Parameter("keep"),
            ".",
        )
        for name in names
    ]
    return replace(data, notes=[*data.notes, *notes], cautions=[*data.cautions, *cautions])


def restating_columns(encoding: Encoding, data: Data, keep: Collection[str]) -> list[str]:
    find = _ordering if isinstance(data.task, Regression) else _telling_a_class
    found = find(encoding, data)
    return [f.name for f in encoding.features if f.name in found and f.name not in keep]


def _ordering(encoding: Encoding, data: Data) -> set[str]:
    """Such as the quantity's logarithm, the same in another currency, or its band."""
    rng = np.random.default_rng(0)
    rows = subsample(independent_rows(data.labeled_rows, data.subjects, rng), _MOST_ROWS, rng)
    if len(rows) < _LEAST_ORDERED_ROWS:
        return set()
    y, (first, second) = data.y[rows], rng.integers(len(rows), size=(2, _MOST_ROWS))
    order, found = np.sign(y[first] - y[second]), set()
    for feature, span in encoding.spans():
        values = feature.condensed(data.X[rows, span])
        if isinstance(feature, Category):
            of_level = pd.Series(y).groupby(values, dropna=False)
            medians = of_level.transform("median").where(of_level.transform("size") >= _LEAST_ROWS)
            values = medians.to_numpy()
        agreement = np.sign(values[first] - values[second]) * order
        told = int(np.sum(agreement > 0)), int(np.sum(agreement < 0))
        apart = sum(told) / max(int(np.count_nonzero(order)), 1)
        # A few values are easily in order, so they must be so all the more exactly.
        if apart >= _LEAST_TOLD_APART and min(told) <= _OUT_OF_ORDER * apart**2 * sum(told):
            found.add(feature.name)
    return found


def _telling_a_class(encoding: Encoding, data: Data) -> set[str]:
    rows, sample = _draw(data)
    if sample.n_tried == 0:
        return set()
    found, by_threshold = set(), {}
    for feature, span in encoding.spans():
        block = data.X[rows, span]
        if isinstance(feature, Words):
            told = sample.told_by_words(block)
        else:
            values = feature.condensed(block)
            if isinstance(feature, Quantity):
                by_threshold[feature.name] = sample.told_by_threshold(values)
                values = _as_codes(values)
            told = sample.told_by_value(values)
        if told.any():
            found.add(feature.name)
    # A class that is simply unlike the others, as one kind of iris is, stands out in many columns.
    n_columns = np.sum(list(by_threshold.values()), axis=0)
    for name, told in by_threshold.items():
        if told.sum() > 1 or (told & (n_columns == 1)).any():
            found.add(name)
    return found


def _as_codes(values: Floats) -> Floats:
    """A few numbers may be codes. Of many, only a missing cell or a value like 0 can be one."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) <= _MOST_CODES or (
        len(levels) <= MAX_NUMERIC_CLASSES and counts.min() >= _LEAST_ROWS
    ):
        return values
    return np.where(np.isnan(values), np.nan, values == levels[counts.argmax()])


@dataclass(frozen=True)
class _Sample:
    """The classes are numbered from the commonest, and the first `n_tried` are sought.

    A class has `sizes` rows here, each of which stands for `weights` labeled rows. A rule's `hits`
    are, for each class that is sought, the number of rows of every class that it takes for it.
    """

    y: Integers
    sizes: Integers
    weights: Floats
    n_tried: int

    def told_by_value(self, values: Floats) -> Mask:
        """A row is given the class that most of the other rows with its value have."""
        counts = self._counts(values)
        mass = counts * self.weights
        # By the value, the class of the row that is left out, and the class that is sought.
        others = (mass.sum(axis=1)[:, None] - self.weights)[:, :, None]
        taken = mass[:, None, :] - np.diag(self.weights) > others / 2 + 1e-9
        return self._told(np.einsum("vr,vrs->sr", counts, taken), *_BY_VALUE)

    def told_by_threshold(self, values: Floats) -> Mask:
        told = np.zeros(self.n_tried, dtype=bool)
        for filled in _missing_at_each_end(values):
            below = self._counts(filled).cumsum(axis=0)
            hits = np.vstack([below, self.sizes - below])
            mass, totals = hits * self.weights, self.sizes * self.weights
            false_alarms = (mass.sum(axis=1, keepdims=True) - mass) / (totals.sum() - totals)
            told |= self._told(hits[(mass / totals - false_alarms).argmax(axis=0)], *_BY_THRESHOLD)
        return told

    def told_by_words(self, has_word: Floats) -> Mask:
        """A row is given each class that one of its words nearly always goes with."""
        of_class = np.eye(len(self.sizes))[self.y]
        counts = has_word.T @ of_class
        mass = counts * self.weights
        telling = mass >= _TELLING_WORD_PRECISION * mass.sum(axis=1, keepdims=True)
        taken = has_word @ (telling & (counts >= _LEAST_ROWS)) > 0
        return self._told(taken.T @ of_class, *_BY_VALUE)

    def _counts(self, values: Floats) -> Integers:
        """Of each value, in rising order, and each class."""
        levels, codes = np.unique(values, return_inverse=True)
        shape = len(levels), len(self.sizes)
        return np.bincount(codes * shape[1] + self.y, minlength=np.prod(shape)).reshape(shape)

    def _told(self, hits: np.ndarray, least: float, least_bound: float) -> Mask:
        mass, totals = hits * self.weights, self.sizes * self.weights
        right, taken = np.diag(mass), mass.sum(axis=1)
        accuracy = (right / totals + 1 - (taken - right) / (totals.sum() - totals)) / 2
        n_rows = 4 / (1 / self.sizes + 1 / (self.sizes.sum() - self.sizes))
        # The score test, whose inverse is Wilson's interval.
        sure = accuracy - least_bound >= _Z * np.sqrt(least_bound * (1 - least_bound) / n_rows)
        told = sure & (accuracy >= least) & (right >= _LEAST_PRECISION * taken)
        if len(told) == 2:  # A rule for one of two classes is one for the other.
            return np.full(2, told[1])
        return np.asarray(told[: self.n_tried])


def _missing_at_each_end(values: Floats) -> Iterator[Floats]:
    yield values
    if (missing := np.isnan(values)).any():
        yield np.where(missing, -np.inf, values)


def _draw(data: Data) -> tuple[Integers, _Sample]:
    """About as many rows of each class, so that a rare one is not missed, and one of a subject."""
    rng = np.random.default_rng(0)
    rows = independent_rows(data.labeled_rows, data.subjects, rng)
    ranks = np.argsort(np.argsort(-np.bincount(data.y[rows]), kind="stable"))
    y = np.minimum(ranks[data.y[rows]], _MOST_CLASSES)
    totals = np.bincount(y)
    most = _MOST_ROWS // len(totals)
    drawn = np.concatenate(
        [subsample(np.flatnonzero(y == code), most, rng) for code in range(len(totals))]
    )
    sizes = np.bincount(y[drawn])
    n_tried = min(len(sizes), _MOST_CLASSES) if len(sizes) > 1 else 0
    return rows[drawn], _Sample(y[drawn], sizes, totals / sizes, n_tried)
