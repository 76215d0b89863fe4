"""The rows of a sheet or a text file, before it is known which of them are the table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

SAMPLE_ROWS = 200
NUMBER = re.compile(r"\s*[-+(]?[$€£]?[.,]?\d")
NO_ANSWER = re.compile(
    r"(unknown|refus|declined|missing|pending|absent|withheld|redacted|blank$|empty$|withdr|skipped|invalid|error|failed"
    r"|tb[dc]\b|dk\b|n/a\b|inap|not |no (answer|data|response)|(do not|don.?t) know|prefer not"
    r"|unbekannt|keine angabe|wei(ß|ss) nicht|verweigert)[^?:]*",
    re.IGNORECASE,
)
"""What stands in the place of a value that was not given."""


class Row(NamedTuple):
    """A workbook's row has the `CellType` of each cell in `types`."""

    number: int
    cells: list[str]
    types: bytes = b""


def non_empty(rows: Iterable[Row]) -> Iterator[Row]:
    return (r for r in rows if r.cells and (r.cells[0].strip() or any(map(str.strip, r.cells))))


def filled_in(cells: Sequence[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if cell.strip()}
