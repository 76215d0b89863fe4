"""Turn the feature columns of a table into a matrix, the same way every time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.errors import InputError, Message, Parameter, did_you_mean
from dcast.schema.drift import note_missing, note_range
from dcast.schema.features import Category, Feature, Quantity
from dcast.schema.inference import Useless, infer_feature
from dcast.tables.limits import check_shape
from dcast.tables.table import Table
from dcast.tables.text import name_key
from dcast.tables.values.marks import check_marks, without_marks
from dcast.tables.values.numbers import marks_of_table

# `suggest` adds such columns to the rows it picks, and they come back with the labels.
OWN_PREFIX = "dcast_"
DROPPED = "it was dropped"


@dataclass(frozen=True)
class Encoding:
    """`missing` holds the user's marks of a missing value, which hold for later tables too.

    `left_out` has the reason for each column that is no feature.
    """

    features: list[Feature]
    missing: list[str]
    left_out: dict[str, str] = field(default_factory=dict)

    @classmethod
    def learn(
        cls, tables: Sequence[Table], target: str, drop: Mapping[str, str], keep: Sequence[str]
    ) -> "Encoding":
        """The first table's columns are the features, and every other table must have them.

        `drop` has the reason for each column that the caller leaves out.
        """
        check_marks(tables[0])
        tables = [without_marks(table) for table in tables]
        first = tables[0]
        left_out = {first.require(name): reason for name, reason in drop.items()}
        ignored = {name for name in first.columns if name_key(name).startswith(OWN_PREFIX)}
        ignored |= {first.require(target), *left_out}
        named_categories = {first.require(name) for name in first.options.categorical}
        first.categorical |= named_categories
        kept = {first.require(name) for name in keep} | named_categories
        features: list[Feature] = []
        # By name, so that the order of the columns cannot change a result.
        for name in sorted(first.columns.keys() - ignored, key=lambda n: (name_key(n), n)):
            sources = [(table, found) for table in tables if (found := table.find(name))]
            try:
                features.append(infer_feature(name, sources, name in kept))
            except Useless as reason:
                left_out[name] = str(reason)
                first.note(f"the column {name!r} is left out: ", *reason.args, ".")
        if not features:
            raise InputError(f"{first.name} has no usable column besides the target {target!r}.")
        _share_decimal_mark(first, features)
        return cls(features, list(first.options.missing), left_out)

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
                n_missing = feature.encode(table, column, block)
                if are_new and len(table):
                    note_missing(table, column, n_missing, feature.missing_share)
                    if isinstance(feature, Quantity):
                        note_range(table, column, feature, block[:, 0])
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


def _share_decimal_mark(table: Table, features: list[Feature]) -> None:
    """A column of whole numbers shows no mark, but a later table may have 1.200 in it."""
    numbers = [f for f in features if isinstance(f, Quantity) and f.kind == "number"]
    lacking = [f for f in numbers if not f.notation.decimal]
    if lacking and table.delimiter and len(marks := marks_of_table(table)) == 1:
        for feature in lacking:
            feature.notation = replace(feature.notation, decimal=min(marks))
