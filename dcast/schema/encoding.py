"""Turn the feature columns of a table into a matrix, the same way every time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.errors import InputError, Message, Parameter, did_you_mean
from dcast.schema.features import Category, Feature, Quantity, level_of
from dcast.schema.inference import Useless, infer_feature
from dcast.schema.sentinels import find_sentinels
from dcast.tables.limits import check_shape
from dcast.tables.table import Table
from dcast.tables.text import distinct, name_key
from dcast.tables.values.marks import check_marks, without_marks

# `suggest` adds such columns to the rows it picks, and they come back with the labels.
OWN_PREFIX = "dcast_"


@dataclass(frozen=True)
class Encoding:
    """`missing` holds the user's marks of a missing value, which hold for later tables too."""

    features: list[Feature]
    missing: list[str]

    @classmethod
    def learn(
        cls, tables: Sequence[Table], target: str, drop: Sequence[str], keep: Sequence[str]
    ) -> "Encoding":
        """The first table's columns are the features, and every other table must have them."""
        check_marks(tables[0])
        tables = [without_marks(table) for table in tables]
        first = tables[0]
        left_out = {first.require(name) for name in (target, *drop)}
        left_out |= {name for name in first.columns if name_key(name).startswith(OWN_PREFIX)}
        named_categories = {first.require(name) for name in first.options.categorical}
        first.categorical |= named_categories
        kept = {first.require(name) for name in keep} | named_categories
        features: list[Feature] = []
        # By name, so that the order of the columns cannot change a result.
        for name in sorted(first.columns.keys() - left_out, key=lambda n: (name_key(n), n)):
            sources = [(table, found) for table in tables if (found := table.find(name))]
            try:
                features.append(infer_feature(name, sources, name in kept))
            except Useless as reason:
                first.note(f"the column {name!r} is left out: ", *reason.args, ".")
        if not features:
            raise InputError(f"{first.name} has no usable column besides the target {target!r}.")
        return cls(features=features, missing=list(first.options.missing))

    def parts(self) -> list[str]:
        """A name for each column of the matrix."""
        return [part for feature in self.features for part in feature.parts()]

    def spans(self) -> Iterator[tuple[Feature, slice]]:
        """Each feature with its columns of the matrix."""
        left = 0
        for feature in self.features:
            right = left + len(feature.parts())
            yield feature, slice(left, right)
            left = right

    def concealed(self, data: Data) -> "Encoding":
        """For a model file: the same encoding, without the values that few subjects have."""
        features = [
            f.concealed(data.X[:, s], data.subjects) if isinstance(f, Category) else f
            for f, s in self.spans()
        ]
        return replace(self, features=features)

    def encode(self, tables: Sequence[Table], *, are_new: bool = True) -> Floats:
        """The rows of the tables in turn, with NaN for missing numbers.

        Tables that the encoding was not learned from get a note for each suspect column.
        """
        shape = sum(map(len, tables)), len(self.parts())
        check_shape(f"{tables[0].name}, with its categories one-hot,", *shape)
        X, top = np.empty(shape), 0
        for table in (without_marks(table, self.missing) for table in tables):
            columns = self._columns(table, are_new)
            for (feature, span), column in zip(self.spans(), columns, strict=True):
                block = X[top : top + len(table), span]
                feature.encode(table, column, block)
                if are_new and len(table):
                    _note_suspect(table, column, feature, block)
            top += len(table)
        return X

    def _columns(self, table: Table, is_new: bool) -> list[str]:
        names = [feature.name for feature in self.features]
        absent = [name for name in names if table.find(name) is None]
        if not absent:
            return [table.require(name) for name in names]
        advice = table.advice_on_header()
        if len(absent) == 1:
            problem = f"has no column {absent[0]!r}"
            advice = advice or did_you_mean(absent[0], table.columns)
        else:
            listed = ", ".join(map(repr, absent[:10])) + ", ..." * (len(absent) > 10)
            problem = f"lacks {len(absent)} columns that are needed: {listed}"
        if not is_new and table.has_header:
            advice = Message(advice, " " * bool(advice), Parameter("drop"), " leaves a column out.")
        raise InputError(f"{table.name} {problem}.", " " * bool(advice), advice)


def _note_suspect(table: Table, column: str, feature: Feature, block: Floats) -> None:
    if isinstance(feature, Quantity):
        known = block[:, 0][~np.isnan(block[:, 0])]
        is_empty = len(known) == 0
        if codes := find_sentinels(known, feature.kind == "date"):
            table.note(
                f"{column!r} has cells of {feature.shown(codes)}, far from its other values. The "
                "model takes them as they are; if they mean missing, name them in ",
                Parameter("missing"),
                ".",
            )
    else:
        cells = table.columns[column]
        is_empty = all(_is_empty(some) for some in (cells.slice(0, 100), cells))
    if is_empty:
        table.note(f"the column {column!r} is wholly empty, and the model expects values in it.")


def _is_empty(cells: pa.ChunkedArray) -> bool:
    return not any(map(level_of, distinct(cells)[0]))
