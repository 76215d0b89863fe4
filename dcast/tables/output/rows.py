"""What a command writes: some rows and columns of a table, and columns of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Integers
from dcast.tables.cell_types import CellType
from dcast.tables.table import Table


class Cells(NamedTuple):
    """With `types`, the values are text, and each spells a value of its `CellType`."""

    values: pa.ChunkedArray
    types: pa.ChunkedArray | None = None


@dataclass(frozen=True)
class Output:
    """`columns` maps each name to write to a column's name in `table`, or else to new cells.

    `rows` are positions in the table, or None for all. New cells are for those rows alone.
    """

    table: Table
    columns: Mapping[str, str | pa.Array | Cells]
    rows: Integers | None = None

    @classmethod
    def of(cls, table: Table, rows: Integers, **added: pa.Array) -> "Output":
        return cls(table, {name: name for name in table.columns} | added, rows)

    def __len__(self) -> int:
        return len(self.table if self.rows is None else self.rows)

    def cells(self, of_column: Callable[[Table, str], Cells]) -> dict[str, Cells]:
        """`of_column` gives those of a whole column, so that the choice of rows changes no type."""
        found = {}
        for name, source in self.columns.items():
            if isinstance(source, str):
                found[name] = Cells(*map(self._picked, of_column(self.table, source)))
            else:
                is_array = isinstance(source, pa.Array)
                found[name] = Cells(pa.chunked_array([source])) if is_array else source
        return found

    def _picked(self, cells: pa.ChunkedArray | None) -> pa.ChunkedArray | None:
        return cells if cells is None or self.rows is None else cells.take(self.rows)


def own_cells(table: Table, name: str) -> Cells:
    """As the source had them. Null is no value, and "" is empty text."""
    values, types = table.stored.get(name, table.columns[name]), table.cell_types.get(name)
    if types is not None:
        values = pc.if_else(pc.equal(types, int(CellType.EMPTY)), None, values)
    elif is_untyped(table, name):
        values = pc.if_else(pc.equal(values, ""), None, values)
    return Cells(values, types)


def is_untyped(table: Table, name: str) -> bool:
    """As all columns of a CSV are."""
    is_text = table.columns[name].type == pa.string()
    return is_text and not any(
        name in each for each in (table.stored, table.stored_text, table.cell_types)
    )
