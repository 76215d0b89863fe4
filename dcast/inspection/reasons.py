"""Each row's main reasons for its prediction."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Floats
from dcast.inspection.explained import OTHER_COLUMNS, Explained


class Reasons(NamedTuple):
    """One for each row, with its contribution to the quantity or the predicted class."""

    texts: list[str | None]
    contributions: Floats


def main_reasons(found: Explained, n: int, cell: Callable[[str, int], str]) -> Iterator[Reasons]:
    """The first for every row, and so on. `cell` gives a row's value in a column.

    The largest come first, but those that speak against a predicted class follow all the others.
    """
    setting, names = found._setting, list(found.contributions)
    values, of_classes = found.contributions.to_numpy(), found.task == "classification"
    if found.positive is not None:
        is_other = setting.decisions[: len(setting.rows)] != setting.output
        values = np.where(is_other[:, None], -values, values)
    against = (values <= 0) & of_classes
    beyond = found._cells_beyond(setting.rows).to_numpy()

    def text(place: int, column: int) -> str | None:
        name, value = names[column], values[place, column]
        shown = name if name == OTHER_COLUMNS else f"{name} = {cell(name, setting.rows[place])}"
        mark = " (extrapolating)" * int(beyond[place, column])
        return f"{'despite ' * int(against[place, column])}{shown}{mark}" if value else None

    for columns in np.lexsort((-np.abs(values), against)).T[:n]:
        texts = [text(place, column) for place, column in enumerate(columns)]
        yield Reasons(texts, values[np.arange(len(values)), columns])
