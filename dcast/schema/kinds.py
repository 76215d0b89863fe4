"""What the cells of a column spell: amounts, dates, true and false, codes, or other text."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.schema.features import FLAGS
from dcast.tables.table import Table
from dcast.tables.text import matches, present, sample, value_key
from dcast.tables.values.amounts import amounts_among
from dcast.tables.values.dates import lack_years, looks_like_date
from dcast.tables.values.numbers import looks_numeric
from dcast.tables.values.units import is_known

FEW_VALUES = 20
_NEARLY_ALL = 0.9
# Such as the network 4g, the age 30s, the tenor 3m and the 21st floor.
_NAME_OR_AMOUNT = r"^\d+(?:[a-z]|st)$"

Kind = Literal["number", "date", "flag", "code", "text"]
Sources = Sequence[tuple[Table, str]]
"""One column, as each of several tables has it."""


def kind_of(sources: Sources) -> Kind:
    """A code is a number with leading zeros. A declared category is text."""
    texts = [_some_values(table.columns[column]) for table, column in sources]
    cells = pa.chunked_array([chunk for some in texts for chunk in some.chunks], pa.string())
    if len(cells) == 0 or any(column in table.categorical for table, column in sources):
        return "text"
    text = pc.utf8_lower(cells)
    values = text.unique()
    if len(values) <= 2 * len(FLAGS):
        keys = {value_key(value) for value in values.to_pylist()}
        if keys <= FLAGS.keys() and not keys <= {"0", "1"}:
            # Not {f, t, n}: those are three codes, as mushrooms have them.
            return "text" if {"f", "n"} <= keys or {"t", "y"} <= keys or len(keys) < 2 else "flag"
    if _mostly(text, looks_numeric(text)):
        return "code" if any(map(_are_padded, texts)) else "number"
    if _are_amounts(cells):
        return "number"
    return "date" if _mostly(text, looks_like_date(text)) and not lack_years(values) else "text"


def _some_values(column: pa.ChunkedArray) -> pa.ChunkedArray:
    text = present(sample(column), lower=False).drop_null()
    if len(text) < 100:  # A column that is mostly empty has to be searched whole.
        text = sample(present(column, lower=False).drop_null())
    return text


def _are_amounts(cells: pa.ChunkedArray) -> bool:
    """With units. Few values lose nothing as categories, so then all must be beyond doubt."""
    if matches(cells, r"\d").mean() < _NEARLY_ALL:
        return False
    fits, bounds, unit = amounts_among(cells)
    if (n_values := len(cells.filter(fits).unique())) > FEW_VALUES:
        return bool(fits.mean() >= _NEARLY_ALL)
    if 2 * n_values <= len(cells) and matches(cells, _NAME_OR_AMOUNT).all():
        return False
    return bool(fits.all() and not bounds.any() and is_known(unit))


def _mostly(text: pa.ChunkedArray, fits: np.ndarray) -> bool:
    """A few misfits are slips. Many, among few values (1, 2, "more"), make a category."""
    misfits = len(fits) - np.count_nonzero(fits)
    if misfits <= max(len(fits) / 50, len(fits) >= 5):
        return True
    return bool(misfits < len(fits) / 2 and len(text.filter(fits).unique()) > FEW_VALUES)


def _are_padded(text: pa.ChunkedArray) -> bool:
    """Leading zeros that are no slip: they fill up to one width, or many cells have them."""
    padded = np.count_nonzero(matches(text, r"^'?0\d+$"))
    if padded < 2 or matches(text, r"\d[.,]\d").any():
        return False
    widths = np.bincount(np.asarray(pc.utf8_length(text)))
    return bool(widths.max() >= 0.9 * len(text) or padded >= len(text) / 20)
