"""`dcast diagnose`."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

import dcast
from dcast.errors import InputError, Parameter
from dcast.tables import Output, ReadOptions, Table, check_writable, open_table
from dcast_platform.workflows.output import check_file_output, write_rows
from dcast_platform.workflows.relay import tell
from dcast_platform.workflows.watcher import Watcher


def diagnose(
    path: Path, target: str, out: Path | None, weights: Path | None, watcher: Watcher, **given: Any
) -> dcast.Diagnosis:
    """`given` are arguments of `dcast.diagnose`."""
    check_file_output(out, path, given["unlabeled"])
    if weights:
        _check_weights_output(weights, out, path, given["unlabeled"])
    # Opened here, since the weights go beside its cells and the standard input is read only once.
    reading = {f.name: given[f.name] for f in fields(ReadOptions) if f.name in given}
    table = open_table(path, ReadOptions(**reading), [target]) if weights else None
    found = dcast.diagnose(path if table is None else table, target, **given)
    tell(watcher, found.notes)
    if out:
        found.save(out, title=path.name)
        watcher.note(f"Wrote {out}")
    if weights and table is not None:
        _write_weights(table, found.weights, weights, watcher)
    return found


def _check_weights_output(weights: Path, out: Path | None, *inputs: Path | None) -> None:
    if out and out.resolve() == weights.resolve():
        raise InputError(Parameter("weights"), " and ", Parameter("out"), " name the same file.")
    try:
        check_file_output(weights, *inputs)
    except InputError as error:
        parts = error.message.parts
        renamed = (replace(p, name="weights") if isinstance(p, Parameter) else p for p in parts)
        raise InputError(*renamed) from None
    check_writable(weights)


def _write_weights(table: Table, weights: pd.Series, out: Path, watcher: Watcher) -> None:
    name = "sample_weight"
    while table.find(name):
        name += " (new)"
    added = {name: pa.array(weights.round(8).to_numpy())}
    write_rows(Output.of(table, weights.index.to_numpy(), **added), out)
    watcher.note(f"Wrote the {len(weights):,} labeled rows to {out}, with the column {name!r}")
