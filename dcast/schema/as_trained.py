"""The settings under which a table is read anew as a model's training table was."""

from collections.abc import Iterable
from dataclasses import replace

from dcast.schema.encoding import DROPPED, Encoding
from dcast.schema.features import Category, Quantity
from dcast.tables.options import ReadOptions
from dcast.tables.table import Table


def options_as_trained(encoding: Encoding, table: Table) -> ReadOptions:
    """The table's own options come first."""
    own, features = table.options, [f for f in encoding.features if table.find(f.name)]
    given = [f.notation for f in features if isinstance(f, Quantity) and f.notation.is_given]
    marks = [m for m in encoding.missing if "=" not in m or table.find(m.rpartition("=")[0])]
    codes = [f.name for f in features if isinstance(f, Category) and f.unpadded]
    return replace(
        own,
        decimal=own.decimal or next((n.decimal for n in given if n.decimal), None),
        date_order=own.date_order or next((n.date_order for n in given if n.date_order), None),
        missing=(*own.missing, *marks),
        categorical=(*own.categorical, *codes),
    )


def dropped_columns(encoding: Encoding, table: Table, others: Iterable[str | None]) -> list[str]:
    """Those that the user dropped, or that the model has never seen. `others` stay."""
    found = [name for name, reason in encoding.left_out.items() if reason != DROPPED]
    known = [*found, *(feature.name for feature in encoding.features), *filter(None, others)]
    return sorted(table.columns.keys() - set(map(table.find, known)))
