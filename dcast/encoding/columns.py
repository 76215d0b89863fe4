"""Turn the feature columns of a table into a matrix, the same way every time."""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from dcast._arrays import Floats
from dcast.encoding.features import Feature
from dcast.encoding.inference import Useless, infer_feature
from dcast.errors import InputError
from dcast.tables.limits import check_shape
from dcast.tables.table import Table
from dcast.tables.values.text import name_key


class Encoding(BaseModel):
    features: list[Feature]

    @classmethod
    def learn(
        cls, tables: Sequence[Table], target: str, drop: Sequence[str], keep: Sequence[str]
    ) -> "Encoding":
        """The first table's columns are the features, and every other table must have them."""
        first = tables[0]
        left_out = {first.require(name) for name in (target, *drop)}
        kept = {first.require(name) for name in keep}
        first.categorical |= {first.require(name) for name in first.options.categorical}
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
        return cls(features=features)

    def parts(self) -> list[str]:
        """A name for each column of the matrix."""
        return [part for feature in self.features for part in feature.parts()]

    def encode(self, tables: Sequence[Table]) -> Floats:
        """The rows of the tables in turn, with NaN for missing numbers."""
        shape = sum(map(len, tables)), len(self.parts())
        check_shape(f"{tables[0].name}, with its categories one-hot,", *shape)
        X, top = np.empty(shape), 0
        for table in tables:
            left = 0
            for feature, column in zip(self.features, self._columns(table), strict=True):
                right = left + len(feature.parts())
                feature.encode(table, column, X[top : top + len(table), left:right])
                left = right
            top += len(table)
        return X

    def _columns(self, table: Table) -> list[str]:
        names = [feature.name for feature in self.features]
        missing = [name for name in names if table.find(name) is None]
        if len(missing) > 1:
            listed = ", ".join(map(repr, missing[:10])) + ", ..." * (len(missing) > 10)
            raise InputError(
                f"{table.name} lacks {len(missing)} columns that are needed: {listed}."
            )
        return [table.require(name) for name in names]
