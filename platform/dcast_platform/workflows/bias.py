"""`dcast bias`: write a biased subset of a table's labeled rows."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from dcast import ClassShift, measure_shift
from dcast._files import check_output, whole_file
from dcast.encoding.partly_labeled import TableSpec, interpret, read_tables
from dcast.errors import InputError
from dcast.registry import BIASES
from dcast.tables.writing import check_writable, write_table
from dcast_platform.study.components import resolve
from dcast_platform.study.schema import ComponentSpec
from dcast_platform.workflows.reading import tell
from dcast_platform.workflows.watcher import Watcher

# Clustering and the KS distances take time in the square of a class's size.
MAX_CLASS_ROWS = 200_000


def bias(
    spec: TableSpec, kind: str, params: dict[str, Any], seed: int, out: Path, watcher: Watcher
) -> list[ClassShift]:
    kinds = {name: entry for name, entry in BIASES.items() if entry.cls}
    component = resolve(ComponentSpec(name=kind or " "), "bias", kinds)
    for name in params:
        if not component.accepts(name):
            raise InputError(f"--{name.replace('_', '-')} has no meaning for {kind} bias.")
    check_output(out, [spec.path])
    check_writable(out)
    (table,) = read_tables(spec)
    data = interpret(spec, [table])
    tell(watcher, data.notes)
    labeled = np.flatnonzero(data.codes >= 0)
    if skipped := len(table) - len(labeled):
        tell(watcher, [f"{skipped:,} rows have no label and cannot be selected."])
    X, y = data.X[labeled], np.array(data.classes)[data.codes[labeled]]
    if np.bincount(data.codes[labeled]).max() > MAX_CLASS_ROWS:
        raise InputError(f"A class has more than {MAX_CLASS_ROWS:,} rows, the limit. Use a sample.")

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = component.build(random_state=seed, **params).select(X, y)
    for warning in caught:
        watcher.warn(str(warning.message))
    shifts = measure_shift(X, y, rows)
    for shift in shifts:
        if shift.n_selected == 0:
            watcher.warn(f"The selection has no row of the class {shift.label!r}.")
    with whole_file(out) as file:
        columns = {name: cells.take(labeled[rows]) for name, cells in table.columns.items()}
        # Decimal commas stay readable only if their semicolons stay too.
        write_table(file, columns, out.suffix, ";" if table.delimiter == ";" else ",")
    watcher.note(f"Wrote {len(rows):,} of {len(labeled):,} labeled rows to {out}")
    return shifts
