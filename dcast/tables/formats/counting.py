"""Count the rows of a text file far faster than they can be read, to refuse too many at once."""

import os
from typing import IO

import numpy as np

from dcast.tables import limits
from dcast.tables.formats.decoding import rewind

# Titles, a header and footnotes. The reader's own count decides a close case.
_OTHER_LINES = 100


def check_lines(
    name: str, text: IO[str], width: int, *, quoted: bool = False, above: int = 0
) -> None:
    """Leaves the text at its start.

    With `quoted`, a line end between quotes starts no row. `above` lines are known to be no rows.
    """
    most = min(limits.MAX_ROWS, limits.MAX_CELLS // max(width, 1))
    least_row_bytes = max(2, width) if quoted else 2
    if os.fstat(text.fileno()).st_size > most * least_row_bytes:
        rewind(text)
        rows, in_quotes = -_OTHER_LINES - above, False
        while block := text.read(2**20):
            lines, in_quotes = _count(block.encode(errors="replace"), quoted, in_quotes)
            rows += lines
            limits.check_shape(name, rows, width)
    rewind(text)


def _count(block: bytes, quoted: bool, in_quotes: bool) -> tuple[int, bool]:
    """The lines that end in the block and are not empty, and whether it ends between quotes."""
    codes = np.frombuffer(block, np.uint8)
    ends = (codes == ord("\n")) | (codes == ord("\r"))
    positions = np.flatnonzero(ends[1:] & ~ends[:-1])
    if not quoted:
        return len(positions), False
    quotes = np.flatnonzero(codes == ord('"'))
    outside = np.searchsorted(quotes, positions, side="right") % 2 == in_quotes
    return int(outside.sum()), in_quotes != (len(quotes) % 2 == 1)
