"""A dataset of OpenML as a table: which of its attributes are used, and which is the target."""

from collections.abc import Callable, Collection

import pandas as pd

from dcast.errors import InputError, Parameter
from dcast.tables import ReadOptions, Table, open_table
from dcast_platform.datasets.openml_arff import read_arff, typed_column
from dcast_platform.datasets.openml_cache import Description, download

_NAMES_SHOWN = 5


def fetch_table(
    data_id: int, target: str | None, named: Collection[str], options: ReadOptions
) -> tuple[Table, str]:
    """The table and the name of its target, which is OpenML's own choice unless one is given.

    Row ids and the attributes that OpenML says to ignore are left out, unless they are `named`.
    """
    name, found = f"OpenML's dataset {data_id}", download(data_id)
    try:
        arff, types = read_arff(found.arff, name)
    except OSError as error:
        raise InputError(f"Could not unpack {name} into a temporary folder: {error}") from error
    names = list(arff.columns)
    listed = {attribute.index: attribute for attribute in found.attributes}
    if len(types) != len(names) or max(listed, default=len(names)) >= len(names):
        raise InputError(f"The file of {name} lacks the attributes that OpenML lists for it.")

    defaults = [names[index] for index in sorted(listed) if listed[index].is_target]
    target = arff.require(target or _only_default(name, defaults))
    chosen = {target, *map(arff.find, named)}
    wanted = {*chosen, *defaults}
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
    if others := [column for column in defaults if column not in chosen]:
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
