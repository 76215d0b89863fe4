"""The largest tables that are read. They are held in memory, at some 40 bytes a cell."""

from dcast.errors import InputError

MAX_BYTES = 4 * 10**9
MAX_SHEET_BYTES = 2 * 10**9  # Unpacked.
MAX_ROWS = 20_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 300_000_000


def check_bytes(name: str, size: int, most: int = MAX_BYTES, is_whole: bool = True) -> None:
    """`is_whole` is false if `size` counts only what has been read so far."""
    if size > most:
        holds = f"{size / 1e9:.1f} GB" if is_whole else "too much"
        raise InputError(
            f"{name} holds {holds}, and the limit is {most / 1e9:g} GB. Use a sample of its rows."
        )


def check_unpacked(name: str, size: int) -> None:
    """`size` counts a value that the source stores once for each cell that has it."""
    check_bytes(f"{name}, unpacked,", size, MAX_BYTES, is_whole=False)


def check_shape(name: str, rows: int, columns: int) -> None:
    _check_count(name, "rows", rows, MAX_ROWS)
    _check_count(name, "columns", columns, MAX_COLUMNS)
    check_cells(name, rows * columns)


def check_cells(name: str, cells: int) -> None:
    _check_count(name, "cells", cells, MAX_CELLS)


def _check_count(name: str, what: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"{name} has more than {most:,} {what}, the limit. Use a part of it.")
