"""`dcast bias`: write a biased subset of a table's labeled rows."""

import inspect
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dcast import ClassShift, measure_shift
from dcast.bias import apply_bias, needs_classes, takes
from dcast.core import Classification, check_parameters
from dcast.errors import InputError, Parameter, did_you_mean
from dcast.registry import BIASES
from dcast.schema import Quantity, TableSpec, interpret, level_of, read_tables
from dcast.tables import Output, Table, distinct, tidy
from dcast_platform.workflows.output import check_rows_output, place, write_rows
from dcast_platform.workflows.relay import relayed_warnings, tell
from dcast_platform.workflows.watcher import Watcher

# Clustering and the KS distances take time in the square of a class's size.
MAX_CLASS_ROWS = 200_000
_FLAGS = {"per_class", "ratio", "n_labeled", "feature", "group", "selected"}


@dataclass(frozen=True)
class Choice:
    """`flags` are the parameters that have a flag of their own, and `params` are any others."""

    kind: str
    flags: dict[str, Any]
    params: dict[str, Any]
    group: str | None
    selected: str | None
    seed: int

    def build(self) -> Any:
        kinds = {name: entry for name, entry in BIASES.items() if entry.cls}
        if not ((entry := kinds.get(self.kind)) and entry.cls):
            raise InputError(f"Unknown bias {self.kind!r}. {did_you_mean(self.kind, kinds)}")
        accepted = inspect.signature(entry.cls).parameters
        known = [name for name in accepted if name != "random_state"]
        offers = [name for name in ("group", "selected") if getattr(self, name) is not None]
        for name in [*self.flags, *offers]:
            if name not in known and not takes(entry.cls, name):
                raise InputError(Parameter(name), f" has no meaning for {self.kind} bias.")
        for name in self.params:
            if name not in known:
                advice = did_you_mean(name, known)
                raise InputError(f"{self.kind} bias has no parameter {name!r}. {advice}")
        seeded = {"random_state": self.seed} if "random_state" in accepted else {}
        try:
            selection = entry.cls(**(entry.params | self.params | self.flags | seeded))
            check_parameters(selection)
        except ValueError as error:
            raise InputError(f"{self.kind} bias: ", *error.args) from error
        return selection

    def columns(self, table: Table) -> dict[str, np.ndarray]:
        """What the bias selects by besides the features."""
        found = {}
        if self.group is not None:
            values, codes = distinct(table.columns[table.require(self.group)])
            groups = [tidy(value) if level_of(value) else None for value in values]
            found["group"] = np.array(groups, object)[codes]
        if self.selected is not None:
            name = table.require(self.selected)
            found["selected"] = Quantity(kind="flag", name=name).read(table, name)
        return found


def bias(spec: TableSpec, choice: Choice, out: Path, watcher: Watcher) -> list[ClassShift]:
    selection = choice.build()
    check_rows_output(out, Path(str(spec.path)))
    if choice.selected is not None:
        spec = replace(spec, drop=[*spec.drop, choice.selected])
    (table,) = read_tables(spec)
    offers = choice.columns(table)
    data = interpret(spec, [table], seek_subject=False)
    tell(watcher, data.notes)
    labeled = data.labeled_rows
    if skipped := len(table) - len(labeled):
        tell(watcher, [f"{skipped:,} rows have no label and cannot be selected."])
    X, y, task = data.X[labeled], data.y[labeled], data.task.name
    if data.classes:
        most, y = np.bincount(y).max(), np.array(data.classes)[y]
    elif needs_classes(selection):
        raise InputError(
            f"{choice.kind} bias needs classes, and {spec.target!r} is taken as a numeric target. "
            "Choose another, such as ",
            Parameter("kind", "cutoff"),
            ", or if the numbers are classes, use ",
            Parameter("task", Classification.name),
            ".",
        )
    else:
        most = len(y)
    if most > MAX_CLASS_ROWS:
        whose = "A class" if data.classes else "The table"
        raise InputError(f"{whose} has more than {MAX_CLASS_ROWS:,} rows, the limit. Use a sample.")

    offers = {name: column[labeled] for name, column in offers.items()}
    try:
        with relayed_warnings(watcher):
            names = data.encoding.parts()
            rows = apply_bias(selection, X, y, feature_names=names, task=task, **offers)
    except InputError as error:
        raise InputError(*map(_as_given, error.message.parts)) from error
    shifts = measure_shift(X, y, rows, task=task)
    for shift in shifts:
        if shift.n_selected == 0:
            whose = f" of the class {shift.label!r}" if data.classes else ""
            watcher.warn(f"The selection has no row{whose}.")
    write_rows(Output.of(table, labeled[rows]), out, keep_semicolons=True)
    watcher.note(f"Wrote {len(rows):,} of {len(labeled):,} labeled rows to {place(out)}")
    return shifts


def _as_given(part: str | Parameter) -> str | Parameter:
    if isinstance(part, str) or part.name in _FLAGS:
        return part
    return Parameter("param", part.name if part.value is None else f"{part.name}={part.value}")
