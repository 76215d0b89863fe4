"""Open a results folder for a study, keeping every finished cell that still applies."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcast.core import Integers
from dcast.errors import InputError, Parameter
from dcast_platform.store import manifest
from dcast_platform.store.changes import find_changes, unchecked_code
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS, SELECTIONS
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.study.plan import Plan


@dataclass(frozen=True)
class Saved:
    """`selections` gives the rows that a bias chose, or None if it has to be applied again."""

    manifest: Manifest
    cells: set[Cell]
    selections: dict[SelectionKey, Integers | None]
    notes: list[str]


def check_usable(folder: Folder) -> None:
    """Refuse a folder that holds something else, or results in a newer format."""
    if folder.local and folder.local.is_file():
        raise InputError(f"{folder} is a file; ", Parameter("out"), " takes a folder.")
    if folder.exists(manifest.FILE):
        Manifest.read(folder)
        return
    ours = {CELLS.directory, SELECTIONS.directory, "summary", "figures", "report.html", "mlflow.db"}
    if clash := sorted(ours.intersection(folder.names())):
        raise InputError(
            f"{folder} holds {clash[0]} but no {manifest.FILE}, so it is not dcast's to "
            "overwrite. Use another ",
            Parameter("out"),
            ".",
        )


def open_results(folder: Folder, plan: Plan, new: Manifest) -> Saved:
    """Write the manifest and drop the rows that are to be computed again. Hold the lock."""
    notes = []
    if folder.exists(manifest.FILE):
        old = Manifest.read(folder)
        _drop_outdated(folder, plan, old, new)
        notes = [
            f"Earlier cells ran with {package} {version}; this is {new.versions[package]}."
            for package, version in old.versions.items()
            if new.versions.get(package, version) != version
        ]
        if unchecked := unchecked_code(old, new):
            notes.append(
                f"The code of {', '.join(map(repr, unchecked))} cannot be compared with what "
                "earlier cells ran, under other versions. It is taken to be the same."
            )
        new = new.after(old)
    new.write(folder)
    CELLS.create(folder)
    SELECTIONS.create(folder)
    cells = set(map(Cell._make, _rows(CELLS.read(folder, Cell._fields))))
    return Saved(new, cells, _saved_selections(folder), notes)


def _saved_selections(folder: Folder) -> dict[SelectionKey, Integers | None]:
    classes = SELECTIONS.read(folder, [*SelectionKey._fields, "rows"])
    # No rows are stored for a class that was lost, or where there is no bias.
    return {
        SelectionKey._make(key): np.concatenate(rows.tolist()) if all(map(len, rows)) else None
        for key, rows in classes.groupby(list(SelectionKey._fields)).rows
    }


def _drop_outdated(folder: Folder, plan: Plan, old: Manifest, new: Manifest) -> None:
    cells = CELLS.read(folder, [*Cell._fields, "status", "time_limit"])
    scored = cells[cells.status == "ok"]
    if len(scored) and old.metric.task != new.metric.task:
        raise InputError(
            f"{folder} holds a {old.metric.task} study, and this one is {new.metric.task}. "
            "Use another ",
            Parameter("out"),
            ".",
        )
    changes = list(find_changes(old, new, plan))
    # A name with no score yet may be redefined: that is how a bad parameter gets fixed.
    conflicts = [str(change) for change in changes if (scored[change.role] == change.name).any()]
    if conflicts:
        raise InputError(
            "\n  ".join([f"{folder} holds cells that were computed differently:", *conflicts]),
            "\nUse another ",
            Parameter("out"),
            ", or give the changed entries new names.",
        )
    limits = {name: method.time_limit for name, method in plan.methods.items()}
    unfinished = set(_rows(cells.loc[cells.status != "ok", list(Cell._fields)]))
    wanted = {cell for cell in plan.grid if cell in unfinished} if unfinished else set()

    def redefined(rows: pd.DataFrame) -> pd.Series:
        mask = pd.Series(False, rows.index)
        for column, name, _ in changes:
            if column in rows:
                mask |= rows[column] == name
        return mask

    def outdated(rows: pd.DataFrame) -> pd.Series:
        in_grid = pd.Series([key in wanted for key in _rows(rows[list(Cell._fields)])], rows.index)
        # With no more time, a cell that ran out of it would only do so again.
        hopeless = (rows.status == "timeout") & (rows.time_limit >= rows.method.map(limits))
        return redefined(rows) | (in_grid & ~hopeless)

    if unfinished and outdated(cells).any():
        CELLS.remove(folder, outdated)
    if changes:
        SELECTIONS.remove(folder, redefined)


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    return zip(*(frame[column].tolist() for column in frame), strict=True)
