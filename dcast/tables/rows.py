"""The rows of a sheet or a text file, before it is known which of them are the table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

SAMPLE_ROWS = 200
NUMBER = re.compile(r"\s*[-+(]?[$€£]?[.,]?\d")


class Row(NamedTuple):
    number: int
    cells: list[str]


def non_empty(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if any(map(str.strip, row.cells)))


def filled_in(cells: Sequence[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if cell.strip()}
