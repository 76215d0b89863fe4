"""Open a results folder for a study, keeping every finished cell that still applies."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcast._arrays import Integers
from dcast.errors import InputError
from dcast_platform.store import manifest
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Definition, Manifest
from dcast_platform.store.parts import CELLS, SELECTIONS
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.study.plan import Plan

_COLUMNS = {"datasets": "dataset", "biases": "bias", "models": "model", "methods": "method"}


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
        raise InputError(f"{folder} is a file; --out takes a folder.")
    if folder.exists(manifest.FILE):
        Manifest.read(folder)
        return
    ours = {CELLS.directory, SELECTIONS.directory, "summary", "figures", "report.html", "mlflow.db"}
    if clash := sorted(ours.intersection(folder.names())):
        raise InputError(
            f"{folder} holds {clash[0]} but no {manifest.FILE}, so it is not dcast's to "
            "overwrite. Use another --out."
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
        merged = {section: getattr(old, section) | getattr(new, section) for section in _COLUMNS}
        new = new.model_copy(update=merged | {"id": old.id})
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
    changes = list(_changes(old, new))
    # A name with no score yet may be redefined: that is how a bad parameter gets fixed.
    conflicts = [text for column, name, text in changes if (scored[column] == name).any()]
    if conflicts:
        raise InputError(
            "\n  ".join([f"{folder} holds cells that were computed differently:", *conflicts])
            + "\nUse another --out, or give the changed entries new names."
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


def _changes(old: Manifest, new: Manifest) -> Iterator[tuple[str, str, str]]:
    """The column and name of each redefined entry, and the difference in words."""
    for name, before in old.datasets.items():
        if old.random_seed != new.random_seed:
            text = f"random_seed was {old.random_seed} and is now {new.random_seed}"
            yield "dataset", name, f"the dataset {name!r}: {text}"
        if (after := new.datasets.get(name, before)).sha256 != before.sha256:
            sizes = [f"{facts.n_rows} rows × {facts.n_features}" for facts in (before, after)]
            text = f"its data changed ({sizes[0]} features, now {sizes[1]})"
            yield "dataset", name, f"the dataset {name!r}: {text}"
    for section in ("biases", "models", "methods"):
        for name, definition in getattr(old, section).items():
            if text := _difference(definition, getattr(new, section).get(name, definition)):
                yield _COLUMNS[section], name, f"the {_COLUMNS[section]} {name!r}: {text}"


def _difference(before: Definition, after: Definition) -> str:
    def shown(definition: Definition, key: str) -> str:
        return repr(definition[key]) if key in definition else "the default"

    return "; ".join(
        f"{key} was {shown(before, key)} and is now {shown(after, key)}"
        for key in before | after
        if before.get(key, ...) != after.get(key, ...)
    )


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    return zip(*(frame[column].tolist() for column in frame), strict=True)
