"""A dataset of OpenML as a table: which of its attributes are used, and which is the target."""

from collections.abc import Callable, Collection

import pandas as pd

from dcast.errors import InputError, Parameter
from dcast.tables import ReadOptions, Table, open_table
from dcast_platform.datasets.openml_client import Description, download
from dcast_platform.datasets.openml_types import declared_types, typed_column

_NAMES_SHOWN = 5


def fetch_table(
    data_id: int, target: str | None, named: Collection[str], options: ReadOptions
) -> tuple[Table, str]:
    """The table and the name of its target, which is OpenML's own choice unless one is given.

    Row ids and the attributes that OpenML says to ignore are left out, unless they are `named`.
    """
    name, found = f"OpenML's dataset {data_id}", download(data_id)
    # scikit-learn's parser refuses dates, and in sparse rows it misreads what is left out.
    arff = open_table(found.arff, ReadOptions(encoding="utf-8"))
    arff.name = name
    names, types = list(arff.columns), declared_types(found.arff)
    listed = {attribute.index: attribute for attribute in found.attributes}
    if len(types) != len(names) or max(listed, default=len(names)) >= len(names):
        raise InputError(f"The file of {name} lacks the attributes that OpenML lists for it.")

    defaults = [names[index] for index in sorted(listed) if listed[index].is_target]
    target = arff.require(target or _only_default(name, defaults))
    wanted = {target, *defaults, *map(arff.find, named)}
    columns, left_out = {}, []
    for index, attribute in sorted(listed.items()):
        column = names[index]
        if (attribute.is_ignore or attribute.is_row_identifier) and column not in wanted:
            left_out.append(column)
            continue
        values = typed_column(arff, column, types[index])
        columns[column] = values.astype("category") if attribute.data_type == "nominal" else values

    table = open_table(pd.DataFrame(columns), options, frame_name=name)
    table.notes += arff.notes
    _note_problems(found.description, table.note)
    if left_out:
        table.note(f"OpenML's row ids and ignored attributes are left out: {_some(left_out)}.")
    if others := sorted({*defaults} - {target, *map(arff.find, named)}):
        table.note(
            f"OpenML has targets that stay features here: {_some(others)}. ",
            Parameter("drop"),
            " leaves them out.",
        )
    return table, target


def _only_default(name: str, defaults: list[str]) -> str:
    if len(defaults) == 1:
        return defaults[0]
    has = f"{len(defaults)} default targets ({_some(defaults)})"
    raise InputError(
        f"{name} has {has if defaults else 'no default target'}. Give ", Parameter("target"), "."
    )


def _note_problems(description: Description, note: Callable[[str], None]) -> None:
    if description.status != "active":
        note(f"its status is {description.status!r}. Look for an active version.")
    for problem in filter(None, (description.error, description.warning)):
        note(f"OpenML reports a problem with it: {problem!r}.")


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
    return ", ".join(map(repr, names[:_NAMES_SHOWN])) + more
