"""CSV, TSV and their relatives."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import IO

from dcast.core.threads import Shared
from dcast.errors import InputError
from dcast.tables.formats.counting import check_lines
from dcast.tables.layout import fill_table
from dcast.tables.rows import SAMPLE_ROWS, Row
from dcast.tables.table import Table

# In a tie the comma comes last, because it also stands inside numbers and names.
_DELIMITERS = "\t;|,"
_LONGEST_CELL = 10**7


@Shared
def _long_cells() -> Iterator[None]:
    limit = csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    yield
    csv.field_size_limit(limit)


@_long_cells
def read_delimited(table: Table, text: IO[str], hints: Sequence[str]) -> None:
    head = list(islice(text, SAMPLE_ROWS))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
    if declared:
        head[0] = "\n"
    if re.match(r"\s*<[!?a-zA-Z]", "".join(head[:3])):
        raise InputError(f"{table.name} holds HTML or XML. Save it as CSV or xlsx.")
    table.delimiter = table.options.separator or (declared[1] if declared else _sniff(head))
    width, _ = _usual_width(head, table.delimiter)
    check_lines(table.name, text, width, quoted=True)
    lines = chain(head, islice(text, len(head), None))
    fill_table(table, _rows(table.name, lines, table.delimiter), hints)


def _usual_width(head: list[str], delimiter: str) -> tuple[int, int]:
    """The commonest number of cells above one, and how many lines have it."""
    rows = csv.reader(filter(str.strip, head), delimiter=delimiter, skipinitialspace=True)
    try:
        return Counter(len(row) for row in rows if len(row) > 1).most_common(1)[0]
    except (csv.Error, IndexError):
        return 1, 0


def _sniff(head: list[str]) -> str:
    """The delimiter under which the most lines have one same number of cells."""
    scores = {delimiter: _usual_width(head, delimiter)[1] for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > sum(map(bool, map(str.strip, head))) / 4 else ","


def _rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    latest = ""

    def remembered() -> Iterator[str]:
        nonlocal latest
        for line in lines:
            latest = line
            yield line

    # Strict, because otherwise one stray quote silently swallows the rows after it.
    reader = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if reader.line_num > number or latest.count('"') % 2 or "limit" in str(error):
                raise InputError(f"{name}, row {number}: a quote is never closed.") from error
            # Text after a closing quote, such as a space, does no harm.
            cells = next(csv.reader([latest], delimiter=delimiter, skipinitialspace=True))
        if len(cells) != 1 or not cells[0].startswith(("```", "\x1a")):
            yield Row(number, cells)
