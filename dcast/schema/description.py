"""An encoding as a frame, for people to read."""

from typing import Any

import pandas as pd

from dcast.schema.encoding import Encoding
from dcast.schema.features import Category, Feature, Quantity
from dcast.tables.text import name_key
from dcast.tables.values.units import is_time

_COLUMNS = [
    *("kind", "unit", "decimal", "date_order", "century", "missing"),
    *("low", "high", "categories", "reason"),
]


def describe_columns(encoding: Encoding) -> pd.DataFrame:
    """A row for each column. A cell that does not apply to its kind, or is not known, is None."""
    rows = {feature.name: _row(feature, encoding.missing) for feature in encoding.features}
    rows |= {name: {"kind": "left out", "reason": why} for name, why in encoding.left_out.items()}
    cells = [[row.get(column) for column in _COLUMNS] for row in rows.values()]
    return pd.DataFrame(cells, pd.Index(rows, name="column"), _COLUMNS, dtype=object)


def _row(feature: Feature, marks: list[str]) -> dict[str, Any]:
    parts = (mark.rpartition("=") for mark in marks)
    own = [value for name, _, value in parts if name_key(name) in ("", name_key(feature.name))]
    if not isinstance(feature, Quantity):
        size = len(feature.levels) if isinstance(feature, Category) else None
        return {"kind": feature.kind, "missing": ", ".join(own) or None, "categories": size}
    written, extent = feature.notation, feature.notation.extent
    row: dict[str, Any] = {
        "kind": "duration" if is_time(written.unit or "") else feature.kind,
        "unit": written.unit or None,
        "decimal": written.decimal,
        "date_order": written.date_order,
        "century": written.first_year and f"{written.first_year} to {written.first_year + 99}",
        "missing": ", ".join(own + [feature.shown([code]) for code in feature.sentinels]) or None,
    }
    for end, value in (("low", extent.low), ("high", extent.high)) if extent else ():
        row[end] = feature.shown([value]) if feature.kind == "date" else value
    return row
