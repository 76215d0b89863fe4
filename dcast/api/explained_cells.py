"""Reasons and contributions as columns, for the command line to write."""

from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from dcast.api.any_model import lineup_of
from dcast.api.explaining import setting_of
from dcast.api.model import FittedModel, content_of
from dcast.core.formatting import decimals_for
from dcast.core.parameters import Progress
from dcast.inspection.explained import MOST_PLAYERS, Explained
from dcast.inspection.reasons import main_reasons
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.row_identity import ROW
from dcast.tables.output.rows import Output
from dcast.tables.table import Table
from dcast.tables.text import as_text, tidy

_DIGITS, _LONGEST_VALUE = 9, 60
# A quantity's reasons are read as amounts, and need not add up as all contributions do.
_DIGITS_OF_AN_AMOUNT = 4


def reason_columns(
    model: FittedModel, table: Table, n: int, progress: Progress | None
) -> dict[str, pa.Array]:
    """Against the model's own pool, so that a row has the same reasons in any table."""
    n, columns = min(n, len(model.features), MOST_PLAYERS), {}
    if len(table) == 0:
        names = [f"{kind}_{place + 1}" for place in range(n) for kind in ("reason", "contribution")]
        return dict.fromkeys([*names, "extrapolating"], pa.array([], pa.string()))
    lineup, rng = lineup_of(model, table.name, None, None, None), np.random.default_rng(0)
    rows = table
    if content_of(model).population:  # Then the labels have no part, and cannot be at fault.
        target = table.find(model.target)
        rows = replace(table, columns={k: v for k, v in table.columns.items() if k != target})
    setting = setting_of(lineup, rows, rng, prefer_stand_ins=True)
    found = Explained(setting, table.notes, rng, progress)

    @cache
    def cells(name: str) -> list[str]:
        column = table.require(name)
        stored = table.stored.get(column)
        if stored is not None and pa.types.is_duration(stored.type):
            return ["" if wait is None else str(wait) for wait in stored.to_pylist()]
        return list(as_text(table.columns[column]).to_pylist())

    def cell(name: str, row: int) -> str:
        return tidy(cells(name)[row])[:_LONGEST_VALUE] or "missing"

    digits = _DIGITS_OF_AN_AMOUNT if found.task == "regression" else _DIGITS
    for place, reasons in enumerate(main_reasons(found, n, cell), start=1):
        columns[f"reason_{place}"] = pa.array(reasons.texts, pa.string())
        columns[f"contribution_{place}"] = _rounded(found, reasons.contributions, digits)
    return columns | {"extrapolating": _marks(found)}


def contribution_cells(found: Explained) -> Output:
    rows = found._setting.rows
    columns = {ROW: pa.array(rows + 1)}
    if (classes := found.classes) is not None:
        columns[f"{OWN_PREFIX}class"] = pa.array(classes.astype(str).tolist(), pa.string())
    columns |= {
        f"{OWN_PREFIX}baseline": _rounded(found, found.baseline + np.zeros(len(rows))),
        **{name: _rounded(found, cells) for name, cells in found.contributions.items()},
        f"{OWN_PREFIX}extrapolating": _marks(found),
    }
    return Output(Table("", {name: pa.chunked_array([c]) for name, c in columns.items()}), columns)


def _rounded(found: Explained, values: ArrayLike, digits: int = _DIGITS) -> pa.Array:
    return pa.array(np.round(np.asarray(values), decimals_for(found._scale, digits)))


def _marks(found: Explained) -> pa.Array:
    marks = found.extrapolating
    return pa.nulls(len(found._setting.rows), pa.bool_()) if marks is None else pa.array(marks)
