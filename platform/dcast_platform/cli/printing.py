"""Sentences and plain aligned tables, on stdout."""

from collections.abc import Sequence

from rich.cells import cell_len

from dcast.errors import Message, Parameter


def print_result(*lines: str) -> None:
    for line in lines:
        print(Message(line).spelled(Parameter.as_flag))


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]], align: str) -> None:
    """`align` has "<" or ">" for each column. Nothing is wrapped or cut, so output pipes well."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = []
        for text, width, side in zip(line, widths, align, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(text + padding if side == "<" else padding + text)
        print("  ".join(cells).rstrip())
